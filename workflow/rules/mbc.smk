# The main business cycle shock. The Snakefile reads this file only if the config has an `mbc` entry.

MBC_RECEIPT = "data_processed/raw_mbc.json"
# Asked once a run, for the reason given at raw_stamp.
MBC_STAMP = cache(LAYOUT.mbc.request.stamp)


localrules:
    collect_mbc_files,
    write_mbc_tables,
    draw_mbc_figure,


rule collect_mbc_files:
    output:
        receipt=MBC_RECEIPT,
    log:
        "logs/mbc/collect.log",
    conda:
        CONDA
    params:
        request=LAYOUT.mbc.request,
        stamp=lambda wildcards: MBC_STAMP(MBC_RECEIPT),
    script:
        "../scripts/collect_raw_files.py"


rule estimate_mbc:
    input:
        receipt=[] if SUMMARY_ONLY else MBC_RECEIPT,
    output:
        **MBC.NUMBERS,
    log:
        "logs/mbc/estimate.log",
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        request=LAYOUT.mbc.request,
        settings=SETTINGS.mbc.model_dump_json(),
        obstacle=LAYOUT.mbc.obstacle(),
    script:
        "../scripts/estimate_mbc.py"


rule write_mbc_tables:
    input:
        **MBC.NUMBERS,
    output:
        **MBC.TABLES,
    log:
        "logs/mbc/write_tables.log",
    conda:
        CONDA
    script:
        "../scripts/write_mbc_tables.py"


rule draw_mbc_figure:
    input:
        **MBC.NUMBERS,
    output:
        **MBC.FIGURE,
    log:
        "logs/mbc/draw_figure.log",
    conda:
        CONDA
    script:
        "../scripts/draw_mbc_figure.py"


rule mbc:
    input:
        rules.write_mbc_tables.output,
        rules.draw_mbc_figure.output,
