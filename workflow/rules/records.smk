# The check that precedes every long job, and the record that follows them.

ESTIMATES = [
    *expand(f"{APP}/{{model}}/{RECORD_FILE}", model=MODELS),
    *expand(rules.hold_out.output, holdout=APPLICATION.validation),
    *(rules.score_estimators.output if SIMULATION.enabled else []),
    *(rules.compute_truth.output if SIMULATION.enabled else []),
]


# Long jobs wait for this as an `ancient` input, so checking again reruns none of them. `update`
# keeps the file through a failed check, since Snakemake would rerun them if it were lost.
rule check:
    input:
        application=[f"{APP}/inputs/panel.npz"] if SOURCES else [],
        sizes=[rules.set_sample_sizes.output.panel] if SIMULATION.enabled else [],
        totals=BENCHMARK_TABLE,
    output:
        checked=update(CHECKED),
    log:
        f"{LOGS}/check.log",
    localrule: True
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=minutes(5),
    params:
        settings=SETTINGS.model_dump(exclude={"replicates"}),
    script:
        "../scripts/check.py"


rule record_provenance:
    input:
        results=ESTIMATES,
        checked=CHECKED,
        data=[
            *(SOURCES.files if SOURCES else []),
            *BENCHMARK_TABLE,
            *SIZE_TABLE,
            *UNIT_RASTERS,
            *AREA_RASTERS,
        ],
    output:
        settings=f"{RESULTS}/provenance/config.yaml",
        record=f"{RESULTS}/provenance/run.json",
    log:
        f"{LOGS}/record_provenance.log",
    localrule: True
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(500),
        runtime=minutes(5 + len(UNIT_RASTERS) + len(AREA_RASTERS)),
    params:
        settings=SETTINGS.model_dump(mode="json"),
        code={
            "fits": FIT_CODE,
            "inputs": fingerprint("inputs"),
            "simulation": fingerprint("simulation"),
        },
    script:
        "../scripts/record_provenance.py"


rule estimates:
    input:
        ESTIMATES,
        rules.record_provenance.output,
    localrule: True
