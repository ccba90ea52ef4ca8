#!/usr/bin/env bash
# Submits a sharded `cud search` as a Slurm job array, and a job that merges it into DIR/result.json.
# DIR must be on storage that all nodes share. After a cancelled or timed-out task, run the same
# command again: finished shards return at once, and the others resume.
#
# Options after DIR go to sbatch for the array alone. What both jobs need, such as an account, goes in
# sbatch's own variables, such as SBATCH_ACCOUNT. CUD names the program, and TOP is cud's --top.
set -euo pipefail

if (($# < 4)); then
    echo "usage: $0 BASE DEGREE SHARDS DIR [SBATCH-OPTION...]" >&2
    exit 2
fi
CUD=$(command -v "${CUD:-cud}") || { echo "$0: cannot find cud; set CUD to its path" >&2; exit 1; }
[[ $3 =~ ^[1-9][0-9]*$ ]] || { echo "$0: SHARDS must be a positive number, not $3" >&2; exit 2; }
# One random draw meets the same checks as the search, and takes no time.
"$CUD" search --base "$1" --degree "$2" --top "${TOP:-1}" --random 1 > /dev/null
(($3 <= 1000000)) || { echo "$0: SHARDS must be at most 1000000, not $3" >&2; exit 2; }
mkdir -p "$4/logs"
CUD=$(realpath "$CUD") BASE=$1 DEGREE=$2 SHARDS=$3 DIR=$(realpath "$4") TOP=${TOP:-1}
export CUD BASE DEGREE SHARDS DIR TOP
shift 4

submit() {
    sbatch --parsable --export=ALL --chdir="$DIR" --open-mode=append "$@" | cut -d';' -f1
}

array=$(submit --job-name=cud-search --array="0-$((SHARDS - 1))" --requeue --output='logs/shard-%a.log' "$@" <<'JOB'
#!/bin/sh
exec "$CUD" search --base "$BASE" --degree "$DEGREE" --top "$TOP" --out . \
    --shard "$SLURM_ARRAY_TASK_ID/$SHARDS" --threads "${SLURM_CPUS_PER_TASK:-1}"
JOB
)

# With afterok a failed task would leave this job waiting for ever. With afterany it names the shard.
merge=$(submit --job-name=cud-merge --dependency="afterany:$array" --output=logs/merge.log <<'JOB'
#!/bin/sh
"$CUD" merge . --json > result.part && mv result.part result.json
JOB
)

echo "search $array"
echo "merge $merge"
