# A population made of the application's own plots, sampled on their own schedule.

STUDY_AREAS = f"{APP}/inputs/panel.npz"


rule resample_plots:
    input:
        panel=STUDY_AREAS,
    output:
        design=f"{SIM}/population/design.npz",
        locations=f"{SIM}/population/locations.npz",
    log:
        f"{LOGS}/resample_plots.log",
    priority: 100
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(800, 80),
        runtime=minutes(5),
    params:
        seed=SETTINGS.seed,
        revisited=SIMULATION.revisited,
        code=code_of("resample_plots"),
    script:
        "../scripts/resample_plots.py"


SIMULATED_DESIGN = rules.resample_plots.output.design
POPULATION = {
    "checked": ancient(FIRST_CHECK),
    "design": rules.resample_plots.output.design,
    "locations": rules.resample_plots.output.locations,
}
