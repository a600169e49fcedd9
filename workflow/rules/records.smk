# The check that precedes every long job, and the record that follows them.

ESTIMATES = [
    *expand(f"{APP}/{{model}}/{RECORD_FILE}", model=MODELS),
    *expand(rules.hold_out.output, holdout=APPLICATION.validation),
    *(rules.score_estimators.output if SIMULATION.enabled else []),
    *(rules.compute_truth.output if SIMULATION.enabled else []),
]


rule check:
    input:
        application=[f"{APP}/inputs/panel.npz"] if SOURCES else [],
        sizes=[SIMULATED_DESIGN] if SIMULATION.enabled else [],
        files=SUMMARY_FILES,
    output:
        checked=f"{RESULTS}/provenance/checked.txt",
    log:
        f"{LOGS}/check.log",
    priority: 100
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


# Long jobs wait for a folder's first check; later checks only go ahead of them in the queue.
# A lasting dependency would refit everything after each check, and marking it `ancient` instead
# makes Snakemake overlook changed params in all that follows it.
if not os.path.exists(FIRST_CHECK):

    rule pass_first_check:
        input:
            rules.check.output.checked,
        output:
            touch(FIRST_CHECK),
        localrule: True


rule record_provenance:
    input:
        results=ESTIMATES,
        checked=rules.check.output.checked,
        data=[
            *(SOURCES.files if SOURCES else []),
            *SUMMARY_FILES,
            *sum(MODEL_FILES.values(), []),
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
            "fits": code_of("fits"),
            "inputs": code_of("read_inputs"),
            "simulation": code_of("simulate_population"),
        },
    script:
        "../scripts/record_provenance.py"


rule estimates:
    input:
        ESTIMATES,
        rules.record_provenance.output,
    localrule: True
