"""The standard types of NeuroML 2 that Ranvier knows (Cannon et al. 2014, Front Neuroinform 8:79).

The names of parameters and variables are the standard's, because a file's own types inherit and read them.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from ranvier.workbench.formats.lems.measures import Dimension, dimension, in_coherent_units
from ranvier.workbench.formats.lems.types import Derived, Dynamics, Formula, Type

# The standard's values, in C/mol and J/(K mol).
FARADAY, GAS_CONSTANT = 96485.3, 8.3144621

CORE: dict[str, Type] = {}

_CONSTANTS = {
    "_F": (in_coherent_units(repr(FARADAY), "C_per_mol"), dimension("charge_per_mole")),
    "_kelvin": (1.0, dimension("temperature")),
    "_e": (math.e, dimension("none")),
}


def _declared(text: str) -> dict[str, Dimension]:
    return {name: dimension(kind or "none") for name, _, kind in (word.partition(":") for word in text.split())}


def _equations(text: str) -> list[tuple[str, Formula]]:
    return [(name.strip(), Formula(value)) for name, _, value in (p.partition("=") for p in text.split(";")) if value]


def _derived(text: str) -> dict[str, Derived]:
    """`x = from child/y` selects, and so does `x = add children[*]/y`."""
    found = {}
    for name, formula in _equations(text):
        chosen = re.fullmatch(r" (from|add|multiply) (\S+)", formula.text)
        found[name] = Derived((), chosen[2], chosen[1].removeprefix("from")) if chosen else Derived([(None, formula)])
    return found


def _base(kind: str, *names: str, **slots: Mapping[str, str]) -> None:
    for name in names:
        CORE[name] = Type(name, kind, {}, _CONSTANTS, child=slots.get("child", {}), children=slots.get("children", {}))


def _define(name: str, base: str, parameters: str = "", derived: str = "", *, fixed: str = "", **flow: str) -> None:
    """`fixed` are derived parameters, which a type with dynamics of its own still inherits."""
    parent = CORE[base]
    tests = flow.get("floor", "").split()
    dynamics = Dynamics(
        _derived(derived),
        _declared(flow.get("states", "")),
        dict(_equations(flow.get("rates", ""))),
        dict(_equations(flow.get("starts", ""))),
        _equations(flow.get("event", "")),
        [(Formula(f"{state} < 0"), [(state, Formula("0"))]) for state in tests],
        form=flow.get("form", ""),
    )
    CORE[name] = replace(
        parent,
        name=name,
        parameters={**parent.parameters, **_declared(parameters)},
        derived={**parent.derived, **_derived(fixed)},
        dynamics=dynamics if derived or flow else parent.dynamics,
    )


def _rates() -> None:
    _base("rate", "baseVoltageDepRate", "baseVoltageConcDepRate")
    _base("variable", "baseVoltageDepVariable", "baseVoltageConcDepVariable")
    _base("time course", "baseVoltageDepTime", "baseVoltageConcDepTime")
    _base("q10", "baseQ10Settings")
    _base("conductance scaling", "baseConductanceScaling", "baseConductanceScalingCaDependent")
    shapes = {"Exp": "exp", "Sigmoid": "sigmoid", "ExpLinear": "exprelr"}
    for family, result, size in (("Rate", "r", "per_time"), ("Variable", "x", "none")):
        _define(f"baseHH{family}", f"baseVoltageDep{family}", f"rate:{size} midpoint:voltage scale:voltage")
        for shape, function in shapes.items():
            argument = "(midpoint - v)/scale" if function == "exprelr" else "(v - midpoint)/scale"
            _define(f"HH{shape}{family}", f"baseHH{family}", "", f"{result} = rate*{function}({argument})")
    _define("fixedTimeCourse", "baseVoltageDepTime", "tau:time", "t = tau")
    _define("q10Fixed", "baseQ10Settings", "fixedQ10", "q10 = fixedQ10")
    measured = "q10Factor experimentalTemp:temperature"
    warmed = "q10Factor^((temperature - experimentalTemp)/(10*_kelvin))"
    _define("q10ExpTemp", "baseQ10Settings", measured, f"q10 = {warmed}")
    _define("q10ConductanceScaling", "baseConductanceScaling", measured, f"factor = {warmed}")


def _gates() -> None:
    rates = {"forwardRate": "rate", "reverseRate": "rate"}
    time, steady = {"timeCourse": "time course"}, {"steadyState": "variable"}
    scaled = "rateScale = multiply q10Settings[*]/q10; fcond = q^instances"
    _base("gate", "baseGate", "gate", children={"q10": "q10Settings"})
    CORE["baseGate"] = CORE["gate"] = replace(CORE["gate"], parameters=_declared("instances"))
    forms = {"rates": rates, "tauInf": time | steady, "ratesTau": rates | time, "ratesInf": rates | steady}
    for suffix, slots in (forms | {"ratesTauInf": rates | time | steady}).items():
        parts = [
            scaled,
            "alpha = from forwardRate/r; beta = from reverseRate/r" * ("forwardRate" in slots),
            "inf = from steadyState/x" if "steadyState" in slots else "inf = alpha/(alpha + beta)",
            "tauUnscaled = from timeCourse/t" if "timeCourse" in slots else "tauUnscaled = 1/(alpha + beta)",
            "tau = tauUnscaled/rateScale",
        ]
        form = "alpha and beta" if slots is rates else "steady state and tau"
        _define(f"gateHH{suffix}", "gate", "", ";".join(parts), states="q", form=form)
        CORE[f"gateHH{suffix}"] = replace(CORE[f"gateHH{suffix}"], child=slots)
    instant = "inf = from steadyState/x; fcond = q^instances"
    _define("gateHHInstantaneous", "gate", "", instant, states="q", form="instant")
    CORE["gateHHInstantaneous"] = replace(CORE["gateHHInstantaneous"], child=steady, children={})
    _define("gateFractional", "gate", "", f"{scaled}; q = add subGate[*]/qfrac")
    CORE["gateFractional"] = replace(CORE["gateFractional"], children={"q10": "q10Settings", "subgate": "subGate"})
    _base("subgate", "subGate", child=time | steady)
    part = "inf = from steadyState/x; tauUnscaled = from timeCourse/t; tau = tauUnscaled/rateScale"
    part += "; qfrac = q*fractionalConductance"
    _define("subGate", "subGate", "fractionalConductance", part, states="q", form="steady state and tau")


def _channels() -> None:
    _base("channel", "baseIonChannel", children={"gate": "gates", "conductance scaling": "conductanceScaling"})
    _define("baseIonChannel", "baseIonChannel", "conductance:conductance")
    opened = "conductanceScale = multiply conductanceScaling[*]/factor; fopen0 = multiply gates[*]/fcond"
    for name in ("ionChannel", "ionChannelHH"):
        _define(name, "baseIonChannel", "", f"{opened}; fopen = conductanceScale*fopen0")
    _define("ionChannelPassive", "baseIonChannel", "", "fopen = 1")
    CORE["ionChannelPassive"] = replace(CORE["ionChannelPassive"], children={})
    _define("ionChannelVShift", "ionChannel", "vShift:voltage")


def _pools() -> None:
    _base("concentration model", "concentrationModel")
    held = {
        "states": "concentration:concentration extConcentration:concentration",
        "starts": "concentration = initialConcentration; extConcentration = initialExtConcentration",
    }

    def pool(name: str, parameters: str, rate: str, derived: str = "") -> None:
        parameters += " restingConc:concentration"
        flow = held | {"rates": f"concentration = {rate}", "floor": "concentration"}
        _define(name, "concentrationModel", parameters, derived, **flow)

    _define("concentrationModel", "concentrationModel", **held)
    decay = "(concentration - restingConc)/decayConstant"
    # The shell is that of a sphere with the compartment's area, whatever its shape.
    shell = f"outer = sqrt(surfaceArea/{4 * math.pi!r})"
    shell += f"; shellVolume = {4 * math.pi / 3!r}*(outer^3 - (outer - shellThickness)^3)"
    timed = "decayConstant:time"
    pool("decayingPoolConcentrationModel", f"{timed} shellThickness:length", f"iCa/(2*_F*shellVolume) - {decay}", shell)
    pool("fixedFactorConcentrationModel", f"{timed} rho:rho_factor", f"rho*iCa/surfaceArea - {decay}")
    traub = "1e-9*phi*iCa/surfaceArea - beta*(concentration - restingConc)"
    pool("fixedFactorConcentrationModelTraub", "beta:per_time phi:rho_factor", traub)


def _peak(suffix: str) -> str:
    """The factor that makes a difference of exponentials peak at 1. Equal times give the limit, an alpha function."""
    rise, decay, peak = "_rise", f"tauDecay{suffix}", f"peakTime{suffix}"
    when = f"{peak} = log({decay}/{rise})*{rise}*{decay}/({decay} - {rise})"
    return f"{when}; waveformFactor{suffix} = 1/(exp(-{peak}/{decay}) - exp(-{peak}/{rise}))"


def _apart(*decays: str) -> str:
    close = " || ".join(f"abs({decay} - tauRise) < 1e-6*tauRise" for decay in decays)
    return f"_rise = {close} ? (1 - 2e-6)*tauRise : tauRise"


def _synapses() -> None:
    _base("synapse", "baseSynapse", "baseVoltageDepSynapse", "baseCurrentBasedSynapse", "baseGradedSynapse")
    one, two, ohmic = "baseConductanceBasedSynapse", "baseConductanceBasedSynapseTwo", "i = g*(erev - v)"
    _define(one, "baseSynapse", "gbase:conductance erev:voltage")
    _define(two, "baseSynapse", "gbase1:conductance gbase2:conductance erev:voltage")
    flow = {"states": "g:conductance", "rates": "g = -g/tauDecay", "event": "g = g + weight*gbase"}
    _define("expOneSynapse", one, "tauDecay:time", ohmic, **flow)
    flow = {"rates": "g = (_e*A - g)/tau; A = -A/tau", "event": "A = A + weight*gbase"}
    _define("alphaSynapse", one, "tau:time", ohmic, states="g:conductance A:conductance", **flow)
    flow = {"rates": "I = (_e*J - I)/tau; J = -J/tau", "event": "J = J + weight*ibase"}
    _define(
        "alphaCurrentSynapse", "baseSynapse", "tau:time ibase:current", "i = I", states="I:current J:current", **flow
    )

    flow = {"states": "A B", "rates": "A = -A/_rise; B = -B/tauDecay", "fixed": f"{_apart('tauDecay')}; {_peak('')}"}
    both = "A = A + {0}*waveformFactor; B = B + {0}*waveformFactor".format
    _define(
        "expTwoSynapse", one, "tauRise:time tauDecay:time", f"g = gbase*(B - A); {ohmic}", event=both("weight"), **flow
    )
    factors = "plasticityFactor = multiply plasticityMechanisms[*]/plasticityFactor"
    factors += f"; blockFactor = multiply blockMechanisms[*]/blockFactor; g = blockFactor*gbase*(B - A); {ohmic}"
    _define("blockingPlasticSynapse", "expTwoSynapse", "", factors, event=both("weight*plasticityFactor"), **flow)
    lists = {"plasticity": "plasticityMechanisms", "block": "blockMechanisms"}
    CORE["blockingPlasticSynapse"] = replace(CORE["blockingPlasticSynapse"], children=lists)
    _define(
        "expThreeSynapse",
        two,
        "tauRise:time tauDecay1:time tauDecay2:time",
        f"g = gbase1*(B - A) + gbase2*(C - A); {ohmic}",
        fixed=f"{_apart('tauDecay1', 'tauDecay2')}; {_peak('1')}; {_peak('2')}",
        states="A B C",
        rates="A = -A/_rise; B = -B/tauDecay1; C = -C/tauDecay2",
        event="A = A + weight*(gbase1*waveformFactor1 + gbase2*waveformFactor2)/(gbase1 + gbase2);"
        "B = B + weight*waveformFactor1; C = C + weight*waveformFactor2",
    )


def _synapse_parts() -> None:
    _base("block", "baseBlockMechanism")
    _base("plasticity", "basePlasticityMechanism")
    sizes = "blockConcentration:concentration scalingConc:concentration scalingVolt:voltage"
    block = "blockFactor = 1/(1 + blockConcentration/scalingConc*exp(-v/scalingVolt))"
    _define("voltageConcDepBlockMechanism", "baseBlockMechanism", sizes, block)
    base, sizes, factor = "basePlasticityMechanism", "initReleaseProb tauRec:time", "plasticityFactor = R*U"
    flow = {"states": "R", "rates": "R = (1 - R)/tauRec", "starts": "R = 1", "event": "R = R*(1 - U)"}
    _define("tsodyksMarkramDepMechanism", base, sizes, f"U = initReleaseProb; {factor}", **flow)
    more = {
        "states": " U",
        "rates": "; U = (initReleaseProb - U)/tauFac",
        "starts": "; U = initReleaseProb",
        "event": "; U = U + initReleaseProb*(1 - U)",
    }
    _define(
        "tsodyksMarkramDepFacMechanism", base, f"{sizes} tauFac:time", factor, **{k: flow[k] + more[k] for k in flow}
    )


def _junctions() -> None:
    peer, size = "vpeer = from peer/v", "conductance:conductance"
    for name in ("gapJunction", "linearGradedSynapse"):
        _define(name, "baseSynapse", size, f"{peer}; i = conductance*(vpeer - v)")
    _define("silentSynapse", "baseGradedSynapse", "", f"{peer}; i = 0")
    # `1 - inf` in a form that rounding cannot make zero.
    graded = "inf = sigmoid((vpeer - Vth)/delta); tau = sigmoid((Vth - vpeer)/delta)/k; i = conductance*s*(erev - v)"
    sizes = f"{size} delta:voltage k:per_time Vth:voltage erev:voltage"
    _define("gradedSynapse", "baseGradedSynapse", sizes, f"{peer}; {graded}", states="s", rates="s = (inf - s)/tau")


for _family in (_rates, _gates, _channels, _pools, _synapses, _synapse_parts, _junctions):
    _family()
