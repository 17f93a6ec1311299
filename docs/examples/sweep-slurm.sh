#!/bin/sh
# Submits a sweep as a Slurm job array, and a job that merges its shards into FOLDER/all.db.
#
#   sweep-slurm.sh 64 results --seed 1 --ebnt 0:4:0.5 --frames 1e8
#
# Every node needs tbsc and FOLDER. Choose the queue with SBATCH_PARTITION and SBATCH_TIMELIMIT.
# If FOLDER/merge.out names a missing shard, the same command measures only what is missing.
set -eu
usage='usage: sweep-slurm.sh SHARDS FOLDER --seed N RUN-OPTION...'
shards=${1:?$usage}
folder=${2:?$usage}
shift 2

mkdir -p "$folder"
array=$(sbatch --parsable --job-name tbsc-sweep --array "1-$shards" --chdir "$folder" \
	--output shard-%a.out /dev/stdin "$@" <<'END'
#!/bin/sh
exec tbsc sweep --local --threads "${SLURM_CPUS_PER_TASK:-1}" \
	--shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" --db "shard-$SLURM_ARRAY_TASK_ID.db" "$@"
END
)
sbatch --job-name tbsc-merge --dependency "afterany:${array%%;*}" --chdir "$folder" \
	--output merge.out --wrap 'tbsc --db all.db db merge shard-*.db'
