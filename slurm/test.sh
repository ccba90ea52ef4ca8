#!/usr/bin/env bash
# Runs search.sh on a one-node Slurm inside a network namespace. Start it with `cargo xtask slurm-test`.
# It needs root, and Debian's slurmctld, slurmd, slurm-client and iproute2.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    for program in slurmctld slurmd sbatch ip unshare; do
        command -v "$program" > /dev/null ||
            { echo "$program is missing: apt-get install slurmctld slurmd slurm-client iproute2" >&2; exit 1; }
    done
    exec unshare --net "$0" --inside
fi

here=$(dirname "$(realpath "$0")")
work=$(mktemp -d)
trap 'scancel --me 2> /dev/null; kill $(jobs -p) 2> /dev/null; wait; rm -rf "$work"' EXIT
ip link set lo up
# Slurm resolves addresses with AI_ADDRCONFIG, for which 127.0.0.1 alone does not count.
ip address add 127.0.0.2/8 dev lo

export SLURM_CONF=$work/slurm.conf
mkdir "$work/state" "$work/spool"
cat > "$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.2)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=node NodeAddr=127.0.0.2 CPUs=2
PartitionName=all Nodes=node Default=YES State=UP
CONF
slurmctld -D > "$work/slurmctld.log" 2>&1 &
slurmd -D -N node > "$work/slurmd.log" 2>&1 &

fail() {
    echo "FAILED: $1" >&2
    tail -n 20 "$work"/*.log "$run"/logs/* >&2
    exit 1
}
await() {
    for _ in {1..1500}; do
        eval "$1" 2> /dev/null && return
        sleep 0.2
    done
    fail "gave up waiting for: $1"
}
is_half_done() {
    grep -q '"finished":false.*"units_done":[1-9]' "$run/shard-$1-of-3.json"
}

run="$work/a run"
export SAVE_EVERY=1
await '[[ $(sinfo -h -o %T) == idle ]]'
array=$("$here/search.sh" 4 15 3 "$run" | awk '$1 == "search" { print $2 }')

await 'is_half_done 0 && is_half_done 1'
scontrol requeue "${array}_0"
scancel "${array}_1"
# Slurm holds a requeued task back for two minutes unless told otherwise.
await "[[ \$(squeue -h -j ${array}_0 -o %T) == PENDING ]]"
# A restart within the second of the stop is refused as revoked.
sleep 3
scontrol update "JobId=${array}_0" StartTime=now
await '[[ -z $(squeue -h) ]]'
grep -q 'REQUEUE' "$run/logs/slurm.log" || fail "task 0 was not requeued"
grep -q '"finished":true' "$run/shard-0-of-3.json" || fail "the requeued task did not finish"
grep -q 'shard 1/3 is unfinished' "$run/logs/merge.log" || fail "the merge did not name the cancelled shard"
[[ ! -e $run/result.json ]] || fail "an unfinished search has a result"
echo "ok: the requeued task finished, and the merge named the cancelled one"

"$here/search.sh" 4 15 3 "$run" > /dev/null
await '[[ -z $(squeue -h) ]]'
"$CUD" search --base 4 --degree 15 --json | cmp - "$run/result.json" || fail "the merged result differs"
echo "ok: after a second submission the result is that of an unbroken search"

if "$here/search.sh" 4 14 3 "$run" 2> /dev/null || [[ -n $(squeue -h) ]]; then
    fail "a search of another degree was submitted"
fi
echo "ok: a directory that holds another search is refused"

# This stands in for cud, and notes its arguments.
cat > "$work/noting-cud" <<SCRIPT
#!/bin/sh
echo "\$@" >> '$work/calls'
exec '$CUD' "\$@"
SCRIPT
chmod +x "$work/noting-cud"

for name in "it's 100%j" 'back\slash %a'; do
    run="$work/$name"
    CUD="$work/noting-cud" "$here/search.sh" 4 9 2 "$run" --exclusive --export=NONE > /dev/null
    await '[[ -z $(squeue -h) ]]'
    "$CUD" search --base 4 --degree 9 --json | cmp - "$run/result.json" || fail "no result in $name"
    [[ -e $run/logs/slurm.log && -s $run/logs/shard-1.log ]] || fail "no logs in $name"
done
(($(grep -c -- '--threads 2$' "$work/calls") == 4)) || fail "--exclusive did not give both threads"
echo "ok: --exclusive, --export and odd names of directories work"
