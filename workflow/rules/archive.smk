# The replication package.


localrules:
    pack_archive,


rule pack_archive:
    input:
        archived_files,
    output:
        archive=ARCHIVE,
    log:
        "logs/pack_archive.log",
    conda:
        CONDA
    params:
        settings=lambda w: SETTINGS.model_dump_json(),
    script:
        "../scripts/pack_archive.py"


rule archive:
    input:
        COMPILED,
        rules.pack_archive.output,
