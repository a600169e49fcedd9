# Applies to every run, and overrides a cluster profile key by key: so no cores or resources here.
rerun-incomplete: true
show-failed-logs: true
scheduler: greedy
# The Snakefile locks the results folder itself, with a lock that a killed run does not leave behind.
nolock: true
# A data file that was only touched or copied reruns nothing.
max-checksum-file-size: 30MB
