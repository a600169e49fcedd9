# Samples from the population, a fit of each model to each, and how the estimators fare.

# The first replicate is fitted at full length and keeps its tables and draws, for the figures.
FIRST = f"{SIM}/first"
LATER = range(2, SETTINGS.replicates + 1)


rule draw_sample:
    input:
        **POPULATION,
    output:
        panel=f"{SIM}/replicates/{{replicate}}/panel.npz",
    log:
        f"{LOGS}/draw_sample/{{replicate}}.log",
    group:
        "replicates"
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(500, 1),
        runtime=minutes(2),
    params:
        seed=SETTINGS.seed,
        code=code_of("draw_sample"),
    script:
        "../scripts/draw_sample.py"


rule draw_first_sample:
    input:
        **rules.draw_sample.input,
        areas=STUDY_AREAS,
    output:
        # The application may have no polygons.
        *([] if SIMULATION.resampled else [f"{FIRST}/inputs/areas.gpkg"]),
        panel=f"{FIRST}/inputs/panel.npz",
    log:
        f"{LOGS}/draw_sample/1.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(500, 1),
        runtime=minutes(2),
    params:
        **rules.draw_sample.params,
    script:
        "../scripts/draw_sample.py"


rule fit_replicate:
    input:
        panel=rules.draw_sample.output.panel,
        design=POPULATION["design"],
    output:
        digest=f"{SIM}/replicates/{{replicate}}/{{model}}.npz",
    log:
        f"{LOGS}/fit_replicate/{{replicate}}-{{model}}.log",
    group:
        "replicates"
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=fit_memory(SIMULATION.sampler, "estimates"),
        runtime=fit_minutes(SIMULATION.sampler, "estimates"),
    params:
        options=lambda wildcards: SETTINGS.fit_options(wildcards.model, replicate=True),
        code=code_of("fit_replicate"),
    script:
        "../scripts/fit_replicate.py"


rule fit_first_replicate:
    input:
        panel=rules.draw_first_sample.output.panel,
    output:
        tables=table_files(f"{FIRST}/{{model}}"),
        draws=f"{FIRST}/{{model}}/posterior.nc",
        record=f"{FIRST}/{{model}}/{RECORD_FILE}",
        digest=f"{SIM}/replicates/1/{{model}}.npz",
    log:
        f"{LOGS}/fit_replicate/1-{{model}}.log",
    priority: fit_priority
    conda:
        CONDA_ENV
    threads: FIT_THREADS
    resources:
        mem_mb=fit_memory(SETTINGS.sampler),
        runtime=fit_minutes(SETTINGS.sampler),
    params:
        options=lambda wildcards: SETTINGS.fit_options(wildcards.model),
        code=code_of("fit_first_replicate"),
    script:
        "../scripts/fit_first_replicate.py"


rule score_estimators:
    input:
        truth=rules.compute_truth.output.exact,
        panels=[
            rules.draw_first_sample.output.panel,
            *expand(rules.draw_sample.output.panel, replicate=LATER),
        ],
        digests=expand(
            f"{SIM}/replicates/{{replicate}}/{{model}}.npz",
            model=MODELS,
            replicate=[1, *LATER],
        ),
    output:
        status=f"{SIM}/metrics_status.csv",
        trend=f"{SIM}/metrics_trend.csv",
        change=f"{SIM}/metrics_change.csv",
        overview=f"{SIM}/metrics_overview.csv",
        coverage=f"{SIM}/coverage.csv",
        study=f"{SIM}/study.json",
        waic=f"{SIM}/waic.csv",
        convergence=f"{SIM}/convergence.csv",
        low_ess=f"{SIM}/low_ess.csv",
    log:
        f"{LOGS}/score_estimators.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(600 + 50 * len(MODELS)),
        runtime=minutes(5, 0.005),
    params:
        population=SIMULATION.population,
        code=code_of("score_estimators"),
    script:
        "../scripts/score_estimators.py"
