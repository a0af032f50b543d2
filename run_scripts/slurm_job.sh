#!/usr/bin/env bash
# A run or a scan that outlives the wall-time limit, by saving itself and going back into the queue:
#     sbatch run_scripts/slurm_job.sh run input.yaml -o result.h5 --resume
#     sbatch run_scripts/slurm_job.sh scan scan.yaml -o scan/
# It goes back only if it has saved something new, and at most MOST_RESTARTS times.
#SBATCH --job-name=nudsmc
#SBATCH --ntasks=64
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your cluster's MPI, and activate the environment that has nudsmc, here.

output=.
previous=
for word in "$@"; do
    case $previous in -o | --output) output=${word%/} ;; esac
    case $word in --output=*) output=${word#*=} ;; -o?*) output=${word#-o} ;; esac
    previous=$word
done
case $output in /*) ;; *) output=./$output ;; esac

# What has been saved. A scan rewrites its summary even if it got nowhere, and locks are hidden files.
saved() {
    find "$output" "$output.checkpoint" -type f ! -name 'summary.*' ! -name '.*' ! -name 'slurm-*.out' \
        -printf '%p %s %T@\n' 2> /dev/null | sort | cksum
}

out_of_time=false
before=$(saved)
trap 'out_of_time=true; kill -USR1 "$job"' USR1  # srun passes it on to every rank
srun nudsmc "$@" &
job=$!

wait "$job"
status=$?
if $out_of_time; then
    wait "$job"  # the signal ended the first wait; the ranks are still writing
    status=$?
    if [ "$status" -eq 0 ]; then
        exit 0
    elif [ "$(saved)" = "$before" ]; then
        echo "not requeued: this job saved nothing new. A grid method keeps no checkpoint, so give it more time" >&2
    elif [ "${SLURM_RESTART_COUNT:-0}" -ge "${MOST_RESTARTS:-50}" ]; then
        echo "not requeued: it has been restarted $SLURM_RESTART_COUNT times; raise MOST_RESTARTS to go on" >&2
    else
        scontrol requeue "$SLURM_JOB_ID"
    fi
fi
exit "$status"
