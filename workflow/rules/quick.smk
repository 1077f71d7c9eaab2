# A first answer for one country. The whole build goes on from the files that it leaves.


localrules:
    give_first_answer,


rule give_first_answer:
    input:
        unpack(first_answer_inputs),
    output:
        answer="results/{country}/quick.json",
    log:
        "logs/{country}/give_first_answer.log",
    conda:
        CONDA
    params:
        label=lambda w: LAYOUT.description(w.country)["label"],
        assumptions=lambda w: SETTINGS.assumptions(w.country) and posterior_assumptions(w),
        member=lambda w: quick.member(SETTINGS, w.country),
        seed=SETTINGS.seed,
        left_out=lambda w: quick.left_out(SETTINGS, w.country),
    script:
        "../scripts/give_first_answer.py"


rule quick:
    input:
        expand("logs/compiled_{part}.txt", part=SAMPLER_KERNELS or ["solver"]),
        LAYOUT.first_answers()[quick.country(SETTINGS)],
