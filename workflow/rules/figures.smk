# Figures, tables and reports. They read stored results, so none of them refits anything.

from stfh.figures.catalogue import FIGURES, TABLES
from stfh.figures.results import Results

PARTS = ["application", "simulation"] if SIMULATION.enabled else ["application"]
OWN_DATA = SOURCES and APPLICATION.source != "archive"
APPEARANCE = SETTINGS.figures if OWN_DATA else SETTINGS.figures.for_the_paper(MODELS)
STORED = {part: Results(Path(RESULTS), part, MODELS, APPEARANCE) for part in PARTS}
# A study of an invented population says nothing about the user's own data.
SHOWS_COVERAGE = SIMULATION.enabled and (SIMULATION.resampled or not SOURCES)
SHOWN = STORED["application"]
HAS_POLYGONS = not SOURCES or SOURCES.arguments.keys() & {"areas", "california"}

FIGURE_OUTPUTS = expand(
    f"{RESULTS}/figures/{{label}}.{{format}}",
    label=[label for label in FIGURES if FIGURES[label].part in PARTS],
    format=["png", "pdf"],
)
TABLE_OUTPUTS = expand(
    f"{RESULTS}/tables/{{label}}.{{format}}",
    label=[label for label in TABLES if TABLES[label].part in PARTS],
    format=["csv", "tex"],
)
REPORT_OUTPUTS = [f"{RESULTS}/report.html"]
if HAS_POLYGONS:
    REPORT_OUTPUTS.append(f"{RESULTS}/estimates.gpkg")


rule figures:
    input:
        FIGURE_OUTPUTS,
    localrule: True


rule tables:
    input:
        TABLE_OUTPUTS,
    localrule: True


rule simplify_shapes:
    input:
        panel=f"{RESULTS}/{{folder}}/inputs/panel.npz",
    output:
        shapes=f"{RESULTS}/{{folder}}/shapes.npz",
    log:
        f"{LOGS}/simplify_shapes/{{folder}}.log",
    wildcard_constraints:
        folder="application|simulation/first",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(1200, 30),
        runtime=minutes(5),
    params:
        code=code_of("simplify_shapes"),
    script:
        "../scripts/simplify_shapes.py"


# A rule for each of the paper's labels, so that `snakemake real_theta` makes that figure.
for label, figure in FIGURES.items():
    if figure.part in PARTS:

        rule:
            name:
                label
            input:
                STORED[figure.part].files(*figure.reads),
            output:
                report(
                    f"{RESULTS}/figures/{label}.png",
                    caption=f"../report/{label}.rst",
                    category=figure.category,
                    subcategory="Figures",
                    labels={"figure": label},
                ),
                f"{RESULTS}/figures/{label}.pdf",
            log:
                f"{LOGS}/figures/{label}.log",
            group:
                "figures"
            conda:
                CONDA_ENV
            threads: 1
            resources:
                mem_mb=memory(600 + SETTINGS.figures.dpi**2 // 1000, 10),
                runtime=minutes(3),
            params:
                label=label,
                results=STORED[figure.part].to_plain(),
                code=code_of("draw_figure"),
            script:
                "../scripts/draw_figure.py"


for label, table in TABLES.items():
    if table.part in PARTS:

        rule:
            name:
                label
            input:
                STORED[table.part].files(*table.reads),
            output:
                csv=report(
                    f"{RESULTS}/tables/{label}.csv",
                    caption=f"../report/{label}.rst",
                    category=table.category,
                    subcategory="Tables",
                    labels={"table": label},
                ),
                tex=f"{RESULTS}/tables/{label}.tex",
            log:
                f"{LOGS}/tables/{label}.log",
            group:
                "figures"
            conda:
                CONDA_ENV
            threads: 1
            resources:
                mem_mb=memory(400, 5),
                runtime=minutes(2),
            params:
                label=label,
                results=STORED[table.part].to_plain(),
                code=code_of("lay_out_table"),
            script:
                "../scripts/lay_out_table.py"


rule html_report:
    input:
        SHOWN.files("shapes", "fits", *["coverage"] * SHOWS_COVERAGE),
    output:
        page=report(
            f"{RESULTS}/report.html",
            caption="../report/html_report.rst",
            category="Report",
            labels={"file": "Interactive report"},
        ),
    log:
        f"{LOGS}/html_report.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(800, 10),
        runtime=minutes(5),
    params:
        results=SHOWN.to_plain(),
        coverage=SHOWS_COVERAGE,
        code=code_of("write_report"),
    script:
        "../scripts/write_report.py"


rule geopackage:
    input:
        SHOWN.files("featured"),
    output:
        layers=report(
            f"{RESULTS}/estimates.gpkg",
            caption="../report/geopackage.rst",
            category="Report",
            labels={"file": "GeoPackage"},
        ),
    log:
        f"{LOGS}/geopackage.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(800, 10),
        runtime=minutes(5),
    params:
        model=SHOWN.featured,
        code=code_of("write_geopackage"),
    script:
        "../scripts/write_geopackage.py"


rule area_series:
    input:
        SHOWN.files("fits"),
    output:
        pages=f"{RESULTS}/area_series.pdf",
    log:
        f"{LOGS}/area_series.log",
    conda:
        CONDA_ENV
    threads: 1
    resources:
        mem_mb=memory(600, 10),
        runtime=minutes(10, 0.5),
    params:
        results=SHOWN.to_plain(),
        code=code_of("draw_area_series"),
    script:
        "../scripts/draw_area_series.py"


if SIMULATION.enabled:

    rule readme_pictures:
        input:
            STORED["simulation"].files("truth", "fits"),
        output:
            map=f"{RESULTS}/images/map.svg",
            series=f"{RESULTS}/images/series.svg",
        log:
            f"{LOGS}/readme_pictures.log",
        conda:
            CONDA_ENV
        threads: 1
        resources:
            mem_mb=memory(1200),
            runtime=minutes(5),
        params:
            results=STORED["simulation"].to_plain(),
            code=code_of("draw_readme_pictures"),
        script:
            "../scripts/draw_readme_pictures.py"
