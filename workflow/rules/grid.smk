# From counties to a population of 1-km units, and the design of its samples.


rule build_counties:
    output:
        panel=f"{SIM}/counties/panel.npz",
        shapes=f"{SIM}/counties/areas.gpkg",
    log:
        f"{LOGS}/build_counties.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(1000),
        runtime=minutes(5),
    params:
        states=SIMULATION.states,
        years=SIMULATION.years,
        code=code_of("build_counties"),
    script:
        "../scripts/build_counties.py"


rule lay_grid:
    input:
        shapes=rules.build_counties.output.shapes,
    output:
        grid=f"{SIM}/population/grid.npz",
    log:
        f"{LOGS}/lay_grid.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(800, 20),
        runtime=minutes(5),
    params:
        code=code_of("lay_grid"),
    script:
        "../scripts/lay_grid.py"


rule set_sample_sizes:
    input:
        counties=rules.build_counties.output.panel,
        grid=rules.lay_grid.output.grid,
        table=SIZE_TABLE,
    output:
        panel=f"{SIM}/counties/sizes.npz",
    log:
        f"{LOGS}/set_sample_sizes.log",
    priority: 100
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(600),
        runtime=minutes(5),
    params:
        seed=SETTINGS.seed,
        revisited=SIMULATION.revisited,
        code=code_of("set_sample_sizes"),
    script:
        "../scripts/set_sample_sizes.py"


rule cover_canopy:
    input:
        checked=ancient(FIRST_CHECK),
        counties=rules.build_counties.output.panel,
        grid=rules.lay_grid.output.grid,
        rasters=UNIT_RASTERS,
    output:
        canopy=f"{SIM}/population/canopy.npy",
        notice=f"{SIM}/population/canopy.json",
    log:
        f"{LOGS}/cover_canopy.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(1800 + 10 * (SIMULATION.years[1] - SIMULATION.years[0])),
        runtime=minutes(5 + 20 * len(UNIT_RASTERS)),
    params:
        seed=None if UNIT_RASTERS else SETTINGS.seed,
        code=code_of("cover_canopy"),
    script:
        "../scripts/cover_canopy.py"


rule simulate_population:
    input:
        grid=rules.lay_grid.output.grid,
        canopy=rules.cover_canopy.output.canopy,
    output:
        population=f"{SIM}/population/values.npy",
    log:
        f"{LOGS}/simulate_population.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(1200, 8),
        runtime=minutes(5, 0.02),
    params:
        seed=SETTINGS.seed,
        population=SIMULATION.population,
        parameters=SIMULATION.parameters.model_dump(),
        code=code_of("simulate_population"),
    script:
        "../scripts/simulate_population.py"


rule design_samples:
    input:
        sizes=rules.set_sample_sizes.output.panel,
        grid=rules.lay_grid.output.grid,
        canopy=rules.cover_canopy.output.canopy,
        notice=rules.cover_canopy.output.notice,
    output:
        design=f"{SIM}/population/design.npz",
    log:
        f"{LOGS}/design_samples.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(500, 1.2),
        runtime=minutes(5),
    params:
        code=code_of("design_samples"),
    script:
        "../scripts/design_samples.py"


STUDY_AREAS = rules.build_counties.output.panel
SIMULATED_DESIGN = rules.set_sample_sizes.output.panel
POPULATION = {
    "design": rules.design_samples.output.design,
    "grid": rules.lay_grid.output.grid,
    "population": rules.simulate_population.output.population,
}
