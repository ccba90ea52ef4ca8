#!/usr/bin/env bash
# Submits a sharded `cud search` as a Slurm job array, and a job that merges it into DIR/result.json.
# DIR must be on storage that all nodes share. After a cancelled or timed-out task, run the same
# command again: finished shards return at once, and the others resume.
#
# Options after DIR go to sbatch for the array alone. What both jobs need, such as an account, goes in
# sbatch's own variables, such as SBATCH_ACCOUNT. CUD names the program, TOP is cud's --top, and
# SAVE_EVERY its --save-every, 120 seconds by default. A task uses all the cores that it is given, and
# resumes by itself if it is requeued. DIR/logs/merge.log names any shard that is unfinished. The site's
# MaxArraySize, 1001 by default, bounds the number of shards. `cargo xtask slurm-test` tries all this.
set -euo pipefail

refuse() {
    echo "$0: $1" >&2
    exit 2
}

# For any sh. The jobs hold their settings as text, since --export may leave them no environment.
quoted() {
    local mark=\' escaped=\'\\\'\'
    printf "'%s'" "${1//$mark/"$escaped"}"
}

# In the name of a log Slurm expands each %, unless the name has a backslash, which it then drops.
as_log_name() {
    if [[ $1 == *\\* ]]; then printf %s "${1//\\/\\\\}"; else printf %s "${1//%/%%}"; fi
}

(($# >= 4)) || refuse "the arguments are BASE DEGREE SHARDS DIR [SBATCH-OPTION...]"
cud=$(command -v "${CUD:-cud}") || refuse "cannot find cud; set CUD to its path"
cud=$(realpath "$cud")
shards=$3
[[ $shards =~ ^[1-9][0-9]*$ ]] || refuse "SHARDS must be a positive number, not $shards"
if [[ -e $4/result.json && -z $(find "$4/" -maxdepth 1 -name 'shard-*.json') ]]; then
    refuse "$4 holds the result of an unknown search; choose another directory"
fi

search=(search --base "$1" --degree "$2" --top "${TOP:-1}" --save-every "${SAVE_EVERY:-120}")
"$cud" "${search[@]}" --out "$4" --shard "0/$shards" --reserve
mkdir -p "$4/logs"
dir=$(realpath "$4")
shift 4

# Runs the script on standard input in DIR. Slurm's own messages go to logs/slurm.log.
submit() {
    { printf '#!/bin/sh\ncd %s || exit\n' "$(quoted "$dir")"; cat; } |
        sbatch --parsable --open-mode=append --output="$(as_log_name "$dir/logs/slurm.log")" "$@" |
        cut -d';' -f1
}

command=$(quoted "$cud")
for word in "${search[@]}"; do
    command+=" $(quoted "$word")"
done

array=$(submit --job-name=cud-search --array="0-$((shards - 1))" --requeue "$@" <<JOB
exec $command --out . --shard "\$SLURM_ARRAY_TASK_ID/$shards" \\
    --threads "\${SLURM_CPUS_ON_NODE:-\${SLURM_CPUS_PER_TASK:-1}}" >> "logs/shard-\$SLURM_ARRAY_TASK_ID.log" 2>&1
JOB
)
echo "search $array"

# With afterok a failed task would leave this job waiting for ever. With afterany it names the shard.
if ! merge=$(submit --job-name=cud-merge --dependency="afterany:$array" <<JOB
$(quoted "$cud") merge . --json > result.part 2>> logs/merge.log && mv result.part result.json
JOB
); then
    echo "$0: the merge job was refused, but the search runs on as job $array. When it has ended, run:" >&2
    echo "  $(quoted "$cud") merge $(quoted "$dir") --json > $(quoted "$dir/result.json")" >&2
    exit 1
fi
echo "merge $merge"
