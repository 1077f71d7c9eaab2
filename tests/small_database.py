"""A small data base of our own, in the layout of the Macroeconomic Model Data Base."""

import json
import shutil

NAMES = [f"cofintintb{k}" for k in range(1, 5)]
for today, stem in (("cofintinf0", "cofintinf"), ("cofintout",) * 2, ("cofintoutp",) * 2):
    NAMES += [today, *(f"{stem}{side}{k}" for side in "bf" for k in range(1, 5))]
NAMES += ["std_r_", "std_r_quart"]

DATES = [0, -1, -2, -3, -4, 1, 2, 3, 4]
TERMS = [f"interest({-k})" for k in range(1, 5)]
TERMS += [f"{x}({k})" for x in ("inflationq", "outputgap", "output") for k in DATES]
RULE = " + ".join(f"{name}*{term}" for name, term in zip(NAMES, TERMS, strict=False))

BY_POSITION = """
here = pwd;
cd('..');
load policy_param.mat;
for k=1:33
    one = M_.param_names(k,:);
    eval(['M_.params(k)  = ' one ' ;'])
end
cd(here);
"""
BY_NAME = """
here = pwd; cd ..
given = load('policy_param.mat');
for k=1:M_.param_nbr;
    one = deblank(M_.param_names{k});
    if isfield(given, one); M_.params(k) = eval(['given.' one]); end;
end;
cd(here);
"""

TEXT = """
var y pi r g interest inflationq outputgap output;
varexo demand interest_ fiscal_;
parameters {names} beta kappa rho nothing;
beta = 0.99; kappa = {kappa}; rho = {rho}; nothing = 0;
{matlab}
model(linear);
interest = {scale} * 4 * r;
inflationq = {scale} * 4 * pi;
outputgap = {scale} * (y - 0.5 * g);
output = {scale} * y;
interest = {rule} + std_r_ * interest_;
y = y(+1) - (r - pi(+1)) + g - g(+1) + demand;
pi = beta * pi(+1) + kappa * (y - 0.5 * g);
g = {spending};
end;
load Sigma_shocks.mat;
M_.Sigma_e = Sigma_e_;
"""


def listed(**coefficients):
    given = {"std_r_": 1, "std_r_quart": 0.25} | coefficients
    return [str(given.get(name, 0)) for name in NAMES]


def add_model(root, name, *, described=None, **changes):
    """The textbook model. `changes` fill its text, and `described` goes into its JSON."""
    (folder := root / "models" / name).mkdir(parents=True)
    text = {"names": " ".join(NAMES), "kappa": 0.02, "rho": 0.8, "scale": 1, "rule": RULE}
    text |= {"matlab": BY_POSITION, "spending": "rho * g(-1) + fiscal_"}
    (folder / f"{name}.mod").write_text(TEXT.format(**text | changes))
    description = {
        "name": name,
        "capabilities": {"rules": ["Simple", "Taylor"]},
        "description": {"ac_ref": f"A test model ({name})", "category": "Calibrated model"},
        "msr": None,
        "variabledim": 1,
        "al": False,
        "shocks": [{"name": x, "text": x} for x in ("demand", "fiscal_", "interest_")],
    }
    (folder / f"{name}.json").write_text(json.dumps(description | (described or {})))
    return folder


def write_database(folder):
    """Two folders deep, as in a download."""
    root = folder / "static" / "cli"
    yearly = dict.fromkeys(["cofintinf0", "cofintinfb1", "cofintinfb2", "cofintinfb3"], "1.5/4")
    rules = {"Taylor": listed(**yearly, cofintout=0.5), "Simple": listed(cofintinf0="3/2")}
    for name, coefficients in (rules | {"Weak": listed(cofintinf0=0.5)}).items():
        (root / "rules" / name).mkdir(parents=True)
        (root / "rules" / name / f"{name}.json").write_text(
            json.dumps({"name": name, "coefficients": coefficients})
        )
    estimated = {"description": {"ac_ref": "Another", "category": "Estimated US model"}}
    add_model(root, "NK_PLAIN", described={"msr": listed(cofintinf0="(1 + 3)/2")})
    add_model(root, "US_STEEP", kappa=0.3, rho=0.5, matlab=BY_NAME, described=estimated)
    add_model(root, "US_FRACTIONS", scale=100, described=estimated | {"variabledim": 2})
    add_model(root, "NK_IDLE", spending="rho * g(-1) + demand + nothing * fiscal_")
    add_model(root, "NK_LEARNING", described={"al": True})
    add_model(root, "NK_MONETARY", described={"shocks": [{"name": "interest_"}]})
    add_model(root, "NK_SOLVER", kappa="fzero(0.1, 1)")
    (program := add_model(root, "NK_PROGRAM") / "steadystate").mkdir()
    (program / "NK_PROGRAM_steadystate.m").write_text("error('never run')")
    (add_model(root, "NK_BROKEN") / "NK_BROKEN.json").write_text("{")
    return folder


def zipped(folder):
    return shutil.make_archive(str(folder), "zip", folder.parent, folder.name)
