"""Opening the pickles of asep 0.1 to 0.3. The private layouts of those versions are known only here.

The unpickler imports and calls nothing that a file names. Each admitted name becomes a stand-in that only records
what the pickle does with it. `_rebuilt` then turns those records into today's objects, by the table `_REBUILDERS`.
"""

import datetime
import math
import pickle
from collections import Counter, OrderedDict
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import IO, Any, ClassVar, Self

import numpy as np

from asep import errors
from asep.errors import InputError, shown, warn_of_input
from asep.storage.kinds import KINDS, Fields
from asep.storage.rates import spoiled_rates, with_old_rates
from asep.storage.sweeps import range_text, renamed_columns, source_fields


class _StandIn:
    """An object in a pickle: the name of its class or function, its arguments, its state, and its items as a dict."""

    name: ClassVar[tuple[str, str]]
    arguments: tuple[Any, ...]
    items: dict[Any, Any]
    state: Any = None
    called_with: tuple[Any, ...] | None = None

    def __new__(cls, *arguments: Any) -> Self:
        self = super().__new__(cls)
        self.arguments, self.items = arguments, {}
        return self

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __setitem__(self, key: Any, value: Any) -> None:
        self.items[key] = value

    def __call__(self, *arguments: Any) -> Self:
        """Record a call of what `getattr` or `partial` returned. A pickle may call the same one many times."""
        call = type(self)(*self.arguments)
        call.state, call.called_with = self.state, arguments
        return call

    @cached_property
    def rebuilt(self) -> Any:
        """Today's object. It is built once, however many results share it."""
        module, name = self.name
        return _REBUILDERS[module][name](self)


_Rebuilder = Callable[[_StandIn], Any]


def _foreign(what: str) -> InputError:
    return InputError(
        f"it is a pickle that holds {what}, which asep.load does not open; "
        "if you trust the file, unpickle it with the version of asep that wrote it, and pickle the rest again"
    )


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type[_StandIn]:
        module = _SAME_MODULES.get(module, module)
        if name not in _REBUILDERS.get(module, ()):
            raise _foreign(shown(f"{module}.{name}"))
        return type(name, (_StandIn,), {"name": (module, name)})


def read_pickle(stream: IO[bytes]) -> Any:
    """Return the value in an open pickle, as objects of this version."""
    value = _Unpickler(stream).load()
    if stream.read(1):
        raise InputError("more data follow its first pickle, and would be lost")
    try:
        return _rebuilt(value)
    except RecursionError:
        raise _foreign("a value that holds itself") from None


def _rebuilt(old: Any) -> Any:
    """Return a value of a pickle with today's object in place of each stand-in."""
    if isinstance(old, _StandIn):
        return old.rebuilt
    if isinstance(old, dict):
        return {_rebuilt(key): _rebuilt(value) for key, value in old.items()}
    if isinstance(old, list | tuple | set | frozenset):
        return type(old)(map(_rebuilt, old))
    return _only_a_part(old) if isinstance(old, type) else old


def _only_a_part(old: Any) -> Any:
    """Refuse a name that is admitted only as a part of some other object, whose rebuilder reads it directly."""
    raise _foreign(".".join(old.name))


def _build(kind: str, /, **fields: Any) -> Any:
    return KINDS[kind].build(**fields)


def _attributes(old: _StandIn) -> Fields:
    """Return the rebuilt attributes of an object, named without their underscores."""
    return {name.lstrip("_"): _rebuilt(value) for name, value in (old.state or {}).items()}


def _called(function: Callable[..., Any]) -> _Rebuilder:
    """Rebuild an object by giving its arguments to a function of our choice."""
    return lambda old: function(*_rebuilt(old.arguments))


def _from_attributes(kind: str, *dropped: str, **added: Any) -> _Rebuilder:
    """Rebuild an object whose attributes are the fields of a kind, without `dropped`. `added` gives defaults."""

    def rebuild(old: _StandIn) -> Any:
        kept = {name: value for name, value in _attributes(old).items() if name not in dropped}
        return _build(kind, **(added | kept))

    return rebuild


# Python and NumPy


def _dtype(old: _StandIn) -> np.dtype[Any]:
    dtype: np.dtype[Any] = np.dtype(str(old.arguments[0])).newbyteorder(old.state[1])
    if dtype.kind not in "biufcSUO":
        raise _foreign("NumPy records or NumPy times")
    return dtype


def _scalar(dtype: np.dtype[Any], data: bytes) -> Any:
    return np.frombuffer(data, dtype)[0] if dtype.itemsize else dtype.type()  # An empty string has no bytes.


def _from_buffer(data: Any, dtype: np.dtype[Any], shape: tuple[int, ...], order: Any, axes: Any = None) -> Any:
    """Return the array of some bytes, or of a list of objects. `axes` is given if it was transposed in memory."""
    if dtype.hasobject:
        return np.fromiter(data, object, len(data)).reshape(shape)
    array = np.frombuffer(data, dtype).copy()
    return array.reshape(shape, order=order) if axes is None else array.reshape(shape).transpose(axes)


def _array(old: _StandIn) -> Any:
    _, shape, dtype, is_by_columns, data = _rebuilt(old.state)
    return _from_buffer(data, dtype, shape, "F" if is_by_columns else "C")


def _fraction(*arguments: Any) -> Any:
    value = Fraction(*arguments)
    return _build("Fraction", numerator=value.numerator, denominator=value.denominator)


def _method_call(old: _StandIn) -> Any:
    """Version 0.3 stored a system as a call of `getattr(ParticleSystem, "_quietly")`. No other use is admitted."""
    owner, method = old.arguments
    if (getattr(owner, "name", None), method) != (("asep.system", "ParticleSystem"), "_quietly") or not old.called_with:
        return _only_a_part(old)
    system = _build("ParticleSystem", **_rebuilt(old.called_with[0]))
    for text, (then, now) in spoiled_rates(system).items():
        warn_of_input(
            f"asep 0.3 took the rate {shown(text)} to be {float(then)}, but it is {float(now)}. A pickled system or "
            "sweep now has the true rate. The system of a pickled result has the old number in place of the "
            "expression, since the result was computed with it"
        )
    return system


def _partial_call(old: _StandIn) -> Any:
    """An ansatz was stored as a call of `partial(MatrixAnsatz, …)`. No other use is admitted."""
    function, arguments, values, _ = old.state
    if getattr(function, "name", None) != ("asep.algebra.ansatz", "MatrixAnsatz") or old.called_with is None:
        return _only_a_part(old)
    kind, lambdas = _rebuilt((*arguments, *old.called_with))
    return _build("MatrixAnsatz", kind=kind, lambdas=lambdas, **_rebuilt(values or {}))


# Descriptions and results

_RUN = (
    "model n second_class hop_rates particle_size time burn_in replicas density density_error second_class_density "
    "second_class_density_error mean_density mean_density_error current current_error hops snapshot_times snapshots "
    "warnings | bond_currents bond_currents_error lattice | seed start densities firings precision residence_time "
    "residence_time_error patterns particle_number last_states"
)
# The fields of each result in the order of its arguments. A bar marks where those of an earlier version end.
_ARGUMENTS = {
    "Simulation": _RUN,
    "LatticeState": "lattice method density second_class_density current bond_currents distribution | exact digits",
    "Evolution": "lattice times method replicas density density_error second_class_density second_class_density_error "
    "| seed start densities",
    "Trajectories": "lattice times bonds sites tagged crossings states positions particles mean_density hops "
    "seed start",
    "Sensitivities": "lattice values values_error warnings seed",
    "Fit": "lattice rates rates_error alpha alpha_error current current_error naive_rates counts expected density "
    "deviance warnings seed",
}
# A field that an earlier version lacked becomes None, unless it is listed here.
_UNKNOWN = {"exact": False, "residence_time": math.nan, "residence_time_error": math.nan}


def _result_fields(old: _StandIn) -> Fields:
    """Return the arguments of a result by name, with all the fields that it had in version 0.3."""
    parts = [part.split() for part in _ARGUMENTS[old.name[1]].split("|")]
    names = [name for part in parts for name in part]
    if len(old.arguments) not in accumulate(map(len, parts)):
        raise InputError(f"it is a pickle of a {old.name[1]} that none of asep 0.1 to 0.3 made")
    fields: Fields = {name: _UNKNOWN.get(name) for name in names} | dict(
        zip(names, _rebuilt(old.arguments), strict=False)
    )
    if (lattice := fields["lattice"]) is not None and not lattice._process.lattice:
        return fields | {"lattice": with_old_rates(lattice)}
    return fields


def _result(**added: Any) -> _Rebuilder:
    """Rebuild a result, with the fields that it has gained since 0.3."""
    return lambda old: _build(old.name[1], **_result_fields(old), **added)


def _observables(kind: str, fields: Fields) -> Fields:
    """Take the observables out of the old fields of a result, and return them. Some were rows of values and errors."""
    lattice, names = fields["lattice"], KINDS[kind].cls._observables()  # type: ignore[attr-defined]
    pairs = {
        name: fields.pop(name) for name in ("densities", "firings", "patterns", "particle_number") if name in fields
    }
    observed = {name: fields.pop(name) for name in list(fields) if name in names}
    for row, end in enumerate(("", "_error")):
        if pairs.get("densities") is not None:
            observed[f"densities{end}"] = dict(zip(lattice.letters, pairs["densities"][row], strict=True))
        if kind == "Simulation":
            firings, numbers = pairs["firings"], pairs["particle_number"]
            rates = [] if firings is None else firings[row].tolist()
            observed[f"firings{end}"] = dict(zip(lattice._process.names, rates, strict=True))
            observed[f"patterns{end}"] = {name: own[row] for name, own in (pairs["patterns"] or {}).items()}
            observed[f"particle_number{end}"] = None if numbers is None else numbers[row]
            observed[f"exit_current{end}"] = 0.0 if lattice.is_ring else float(observed[f"bond_currents{end}"][-1])
    return observed


def _run(old: _StandIn) -> Any:
    fields = _result_fields(old)
    model, hop_rates = fields.pop("model"), fields.pop("hop_rates")
    shape = {name: fields.pop(name) for name in ("n", "second_class", "particle_size")}
    if fields["lattice"] is None:  # Version 0.1 had no lattices, and did not count the hops across each bond.
        by_site = {} if hop_rates is None else {"u": hop_rates[:-1], "beta": hop_rates[-1]}
        fields["lattice"] = _build("Lattice", **KINDS["Model"].fields(model) | shape | by_site)
        fields["bond_currents"], fields["bond_currents_error"] = np.full((2, shape["n"] + 1), np.nan)
    observed = _observables("Simulation", fields)
    return _build("Simulation", observables=observed, **fields)


def _evolution(old: _StandIn) -> Any:
    observed = _observables("Evolution", fields := _result_fields(old))
    return _build("Evolution", observables=observed, distribution=None, states=None, **fields)


def _lattice_state(old: _StandIn) -> Any:
    observed = _observables("StationaryState", fields := _result_fields(old)) | {"method": fields.pop("method")}
    if observed["density"].dtype != object:
        observed["mean_density"] = float(observed["density"].mean())
    return _build("StationaryState", observables=observed, model=None, method="auto", **fields)


def _local_rates(old: _StandIn) -> Any:
    """Return the rate of each place. An old float meant its shortest decimal, as it does today."""
    rates = _attributes(old)
    if rates["common"] is not None:
        return [rates["common"]] * rates["count"]
    if not rates["fractions"]:
        return rates["floats"]
    return [rates["fractions"].get(index, rate) for index, rate in enumerate(rates["floats"].tolist())]


def _lattice(old: _StandIn) -> Any:
    fields = {name: _rebuilt(value) for name, value in old.state.items() if not name.startswith("_")}
    for name in "q", "u", "attach", "detach":
        rates = old.state[f"_{name}"]
        fields[name] = _rebuilt(rates if rates.state["common"] is None else rates.state["common"])
    if (particles := fields.pop("particles")) is not None:
        fields = {name: value for name, value in fields.items() if name not in ("alpha", "beta", "gamma", "delta")}
    return _build("Lattice", ring=particles, **fields)


def _model_state(old: _StandIn) -> Any:
    problem = _attributes(old.arguments[0])
    model = problem.pop("rates")
    lattice = model.lattice(problem.pop("n"), second_class=problem.pop("r"))
    return _build("StationaryState", lattice=lattice, model=model, observables={}, distribution=None, **problem)


# Sweeps


def _sweep(old: _StandIn) -> Any:
    """Make a sweep again from the arguments that its parts imply, and compare it with what the pickle recorded."""
    slots = old.state[1]
    if "_axes" in slots:  # Version 0.1 had only exact sweeps of a model.
        table, size, fingerprint = slots["_file"], slots["_count"], slots["_fingerprint"]
        fields = _points_fields(slots["_axes"], table)
    else:
        points, (size, _, fingerprint) = slots["_points"].state, slots["_census"].arguments
        table, genes = points["table"], _rebuilt(points["_by_name"] or points["_genes"])
        fields = _points_fields(points["axes"], table) | _study_fields(slots["_study"].state)
        fields |= {"genes": genes, "seed_was_given": slots["_is_seeded"]}
    sweep = _build("Sweep", **fields)
    cause = "its table of points or its genes have changed, or this version reads them in another way"
    if len(sweep) != size or (table and sweep._points.table.parameters.keys() != table.state["parameters"].keys()):
        raise InputError(f"its sweep would have other points or parameters than it had, since {cause}; make it anew")
    if sweep._owner.earlier.fingerprint != fingerprint:
        warn_of_input(f"a pickled sweep will not resume the results that it began, since {cause}")
    return sweep


def _points_fields(axes: tuple[_StandIn, ...], table: _StandIn | None) -> Fields:
    values = {
        axis.state["name"]: [range_text(**_attributes(span)) for span in axis.state["stretches"]] for axis in axes
    }
    if table is None:
        return {"values": values}
    state, source = table.state, table.state["_table"].state
    if "_rows" in source:  # The cells of a DataFrame.
        points: object = [row.arguments[1] for row in source["_rows"]]
    else:  # What came from a pipe or a workbook was kept. Any other file was read again at each use.
        points = _rebuilt((source.get("file") or source["_file"]).state["_piped"]) or Path(_rebuilt(state["path"]))
    fields = {"values": values, "points": points}
    if "_names" in state:
        fields["columns"] = renamed_columns(state["_names"], state["parameters"] | {"gene": state["_gene"]})
    return fields


def _study_fields(study: Fields) -> Fields:
    fields: Fields = {"variance": "variance" in study["fluctuations"], "gap": "spectral_gap" in study["fluctuations"]}
    if "run" in study:
        fields |= {"simulate": True, "seed": study["seed"], **_attributes(study["run"])}
    template = _attributes(study["template"]) if "template" in study else {}
    if "defaults" not in template:
        return fields | {"lattice": template.get("system")}
    sources = source_fields(template["defaults"], template["uneven"], template["codon_rates"])
    return fields | sources | {"update": template.get("update"), **template.get("reading", {})}


def _reading(code: int | None, read_through: tuple[str, ...], trim: tuple[int, ...]) -> Fields:
    """In version 0.3, a trim of (0, 0) meant that none was given."""
    return {"genetic_code": code, "read_through": read_through, "trim": trim if any(trim) else None}


# Tableaux and formulas


def _tableau(old: _StandIn) -> Any:
    letters, symmetry = _rebuilt(old.state)
    return _build(old.name[1], letters=letters, **{"symmetry": symmetry} if symmetry else {})


def _from_rows(old: _StandIn) -> Any:
    return KINDS[old.name[1]].cls(old.state["_rows"])


def _image_family(old: _StandIn) -> Any:
    staircases = _rebuilt(old.state["_staircases"])
    return _build(old.name[1], size=staircases.size + 1, state=staircases.state)


def _formula(old: _StandIn) -> Any:
    variables, (numerator, denominator) = _rebuilt(old.state)
    return _build(old.name[1], variables=variables, numerator=numerator, denominator=denominator)


def _alternative(old: _StandIn) -> Any:
    return _build("AlternativeTableau", state=old.state["state"], arrows=dict(old.state["_arrows"]))


def _parts(names: str) -> dict[str, _Rebuilder]:
    """Admit these names only as parts of other objects."""
    return dict.fromkeys(names.split(), _only_a_part)


def _records(names: str) -> dict[str, _Rebuilder]:
    """Admit these classes, whose attributes are the fields of the kinds of the same names."""
    return {name: _from_attributes(name) for name in names.split()}


_ERRORS = "AsepError InputError LimitError NoUniqueStateError FitWarning InputWarning MixingWarning"
# Modules that had another name in some version of asep, Python or NumPy, each with its name in `_REBUILDERS`.
_SAME_MODULES = {
    "__builtin__": "builtins",
    "pathlib._local": "pathlib",
    "numpy.core.multiarray": "numpy._core.multiarray",
    "numpy.core.numeric": "numpy._core.numeric",
    "asep.dynamics.local_rates": "asep.process.local_rates",
    "asep.dynamics.rules": "asep.process.lattice_rules",
    "asep.dynamics.simulation": "asep.dynamics.run_result",
    "asep.core.tables.source": "asep.formats.tables.source",
    "asep.formats.table": "asep.formats.tables.table",
    "asep.tableaux.bijections": "asep.tableaux.bijections.alternative",
    "asep.tableaux.drawing": "asep.tableaux.drawing.picture",
    "asep.tableaux.panel": "asep.tableaux.drawing.panel",
}
_REBUILDERS: dict[str, dict[str, _Rebuilder]] = {
    "builtins": {
        **{cls.__name__: _called(cls) for cls in (set, frozenset, complex, range)},
        "xrange": _called(range),
        "bytes": _called(lambda: b""),
        "getattr": _method_call,
        **_parts("list dict int long float"),  # The usual factories of a defaultdict. Protocol 2 calls int "long".
    },
    "collections": {
        "Counter": _called(Counter),
        "OrderedDict": lambda old: OrderedDict(_rebuilt(old.items)),
        "defaultdict": lambda old: _rebuilt(old.items),
    },
    "datetime": {name: _called(getattr(datetime, name)) for name in ("date", "datetime", "timedelta", "timezone")},
    "_codecs": {"encode": _called(lambda text, _: text.encode("latin-1"))},  # Protocol 2 writes bytes in this way.
    "functools": {"partial": _partial_call},
    "fractions": {"Fraction": _called(_fraction)},
    "decimal": {"Decimal": _called(Decimal)},
    "pathlib": dict.fromkeys(("PosixPath", "WindowsPath"), _called(Path)),
    "numpy": {"dtype": _dtype, "ndarray": _only_a_part},
    "numpy._core.multiarray": {
        "_reconstruct": _array,
        "scalar": _called(_scalar),
    },
    "numpy._core.numeric": {"_frombuffer": _called(_from_buffer)},
    # An error of a private class opens as its public base class.
    "asep.core.errors": {
        **{name: _called(getattr(errors, name)) for name in _ERRORS.split()},
        "Unreliable": _called(errors.LimitError),
    },
    "asep.core.keywords": {"ArgumentError": _called(InputError)},
    "asep.dynamics.master.states": {"TooManyStates": _called(errors.LimitError)},
    "asep.core.numbers": {
        "_LongFraction": _called(_fraction),
        "_LongInteger": _called(lambda value: _build("int", text=hex(value))),
    },
    "asep.core.rates": {"Rates": _from_attributes("Model")},
    "asep.model": _records("Model"),
    "asep.lattice": {"Lattice": _lattice},
    "asep.system": _parts("ParticleSystem"),
    "asep.process.lattice_rules": {"LatticeRules": _lattice},
    "asep.process.local_rates": {"LocalRates": _local_rates},
    "asep.process.named": {"Named": lambda old: _rebuilt(old.state["_items"])},
    "asep.stationary.askey_wilson": {"AskeyWilson": _called(KINDS["AskeyWilson"].cls)},
    "asep.stationary.phase": _records("Phase"),
    "asep.stationary.problem": _parts("Problem"),
    "asep.stationary.state": {"StationaryState": _model_state},
    "asep.dynamics.lattice_state": {"LatticeState": _lattice_state},
    "asep.dynamics.run_result": {"Simulation": _run},
    "asep.dynamics.evolution": {"Evolution": _evolution},
    "asep.dynamics.trajectories": {"Trajectories": _result()},
    "asep.translation.sensitivity": {"Sensitivities": _result()},
    "asep.translation.fit": {"Fit": _result(dispersion=math.nan)},
    "asep.formats.codon_file": {
        "CodonRates": lambda old: _build("codon rates", items=_rebuilt(old.items), unit=_attributes(old).get("unit"))
    },
    "asep.formats.gene_files": {
        "GeneFile": lambda old: Path(_rebuilt(old.state["path"])),
        "Genes": lambda old: _build("genes", items=_rebuilt(old.items)),
    },
    "asep.formats.genes": {
        "Coding": lambda old: _build("gene", bases=old.arguments[0], **_attributes(old)),
        "GeneError": _called(InputError),
        "Reading": _called(_reading),
    },
    "asep.formats.text": _parts("TextFile"),
    "asep.formats.tables.frame_table": _parts("FrameTable"),
    "asep.formats.tables.source": _parts("Source"),
    "asep.formats.tables.table": _parts("Row Table"),
    "asep.sweep.sweep": {"Sweep": _sweep},
    "asep.sweep.axis": _parts("Axis Range Stretch"),
    "asep.sweep.points": _parts("Census Points Summary"),
    "asep.sweep.points_file": _parts("PointsFile _Frame _is_name parameter_named"),
    "asep.sweep.exact": _parts("ExactStudy"),
    "asep.sweep.of_lattices": _parts("SolvedStudy"),
    "asep.sweep.simulated": _parts("Run SimulatedStudy"),
    "asep.sweep.template": _parts("SystemTemplate Template"),
    "asep.algebra.ansatz": _parts("MatrixAnsatz"),
    "asep.algebra.equations": {
        **_records("Equation FailedEquation"),
        "Solution": _from_attributes("Solution", remainder=None),
    },
    "asep.algebra.factorization": _records("Factorization"),
    "asep.algebra.polynomial": {"Polynomial": _formula, "RationalFunction": _formula},
    "asep.tableaux.staircase": {"StaircaseTableau": _tableau, "TypeBTableau": _tableau},
    "asep.tableaux.rhombic": {"RhombicTableau": _tableau},
    "asep.tableaux.inversion_table": _records("InversionTable"),
    "asep.tableaux.families": {
        "StaircaseTableaux": _from_attributes("StaircaseTableaux", "second_class", "symmetry"),
        "TypeBTableaux": _from_attributes("TypeBTableaux", "second_class"),
        "RhombicTableaux": _from_attributes("RhombicTableaux", "symmetry"),
    },
    "asep.tableaux.bijections.alternative": {"AlternativeTableau": _alternative},
    "asep.tableaux.bijections.coloured": {"ColouredPermutation": lambda old: KINDS[old.name[1]].cls(**old.state)},
    "asep.tableaux.bijections.families": {"PermutationTableaux": _image_family, "TreeLikeTableaux": _image_family},
    "asep.tableaux.bijections.permutation_tableau": {"PermutationTableau": _from_rows},
    "asep.tableaux.bijections.tree_like": {"TreeLikeTableau": _from_rows},
    "asep.tableaux.bijections.type_b": {"TypeBPermutationTableau": _from_rows},
    "asep.tableaux.drawing.picture": _records("Picture"),
    "asep.tableaux.drawing.panel": {"Panel": _from_attributes("staircase panel")},
    "asep.tableaux.drawing.grid": {"Grid": _from_attributes("grid panel")},
    "asep.verify.findings": {"Finding": _from_attributes("Finding", proved=False)},
}
