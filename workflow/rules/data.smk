# From raw files to each country's expectations. elbpeg.data.fetch.receipts explains the receipts.

SUMMARY_ONLY = SETTINGS.source == "published"
RECEIPT = "data_processed/{country}/raw_{purpose}.json"
SHARE_RECEIPT = "data_processed/raw_share.json"


# Both run where the workflow was started: a cluster's nodes often have no network.
localrules:
    collect_raw_files,
    collect_share_files,


rule collect_raw_files:
    output:
        receipt=RECEIPT,
    log:
        "logs/{country}/collect_{purpose}.log",
    wildcard_constraints:
        purpose="gaps|realized|history",
    conda:
        CONDA
    params:
        request=lambda wildcards: raw_request(wildcards.purpose, wildcards.country),
        stamp=lambda wildcards: raw_stamp(wildcards.purpose, wildcards.country),
    script:
        "../scripts/collect_raw_files.py"


rule collect_share_files:
    output:
        receipt=SHARE_RECEIPT,
    log:
        "logs/collect_share.log",
    conda:
        CONDA
    params:
        request=raw_request("share"),
        stamp=lambda wildcards: raw_stamp("share"),
    script:
        "../scripts/collect_raw_files.py"


rule compute_gaps:
    input:
        summary=summary_file,
        receipt=raw_receipt("gaps"),
    output:
        expectations="data_processed/{country}/expectations.csv",
        panel="data_processed/{country}/panel.csv",
        survey="data_processed/{country}/survey.json",
    log:
        "logs/{country}/compute_gaps.log",
    conda:
        CONDA
    params:
        data=data_settings,
        summary_only=SUMMARY_ONLY,
    script:
        "../scripts/compute_gaps.py"


rule compute_realized:
    input:
        **rules.compute_gaps.output,
        receipt=raw_receipt("realized"),
    output:
        realized="data_processed/{country}/realized.csv",
    log:
        "logs/{country}/compute_realized.log",
    conda:
        CONDA
    params:
        data=data_settings,
        summary_only=SUMMARY_ONLY,
    script:
        "../scripts/compute_realized.py"


rule compute_consumption_share:
    input:
        receipt=[] if SUMMARY_ONLY else SHARE_RECEIPT,
    output:
        share="data_processed/consumption_share.json",
    log:
        "logs/compute_consumption_share.log",
    conda:
        CONDA
    params:
        share=SETTINGS.consumption_share.model_dump_json(),
        summary_only=SUMMARY_ONLY,
    script:
        "../scripts/compute_consumption_share.py"
