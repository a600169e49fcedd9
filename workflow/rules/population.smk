# The population, and its true area means. Each kind of population has a file that defines:
#   STUDY_AREAS: the panel of its areas and years, beside which any polygons lie;
#   SIMULATED_DESIGN: a panel with the sample sizes, which is quick enough for `check` to wait for;
#   POPULATION: the inputs of a job that draws a sample.


include: "resampled.smk" if SIMULATION.resampled else "grid.smk"


rule compute_truth:
    input:
        **{name: path for name, path in POPULATION.items() if name != "design"},
        areas=STUDY_AREAS,
    output:
        exact=f"{SIM}/population/truth.npz",
        status=f"{SIM}/truth_status.csv",
        trend=f"{SIM}/truth_trend.csv",
    log:
        f"{LOGS}/compute_truth.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(500, 1.2),
        runtime=minutes(5),
    params:
        code=code_of("compute_truth"),
    script:
        "../scripts/compute_truth.py"
