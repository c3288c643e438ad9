"""From a model and the arguments that `simulate` takes beside it, to a lattice."""

from asep.core.errors import InputError, shown, warn_of_input
from asep.core.numbers import decimal_text
from asep.core.rates import RATE_NAMES, Rates
from asep.process.lattice_rules import LatticeRules, build_lattice, local_rates, read_hop_rates, site_values
from asep.process.moves import Process


def read_subject(model: object, n: int | None, second_class: int, hop_rates: object, size: int) -> Process:
    """The lattice that `simulate` is to run."""
    if isinstance(model, Process):
        if hop_rates is not None or (n, second_class, size) != (None, 0, 1):
            raise InputError(
                f"a {type(model).__name__} has its own n, second_class, hop_rates and particle_size; leave them out"
            )
        return model
    if not isinstance(model, Rates):
        raise InputError(
            f"the model must be an asep.Lattice or an asep.Model, or an asep.ParticleSystem, not {shown(model)}"
        )
    lattice = lattice_of_model(model, n, second_class, hop_rates, size)
    in_use = {"beta": lattice.beta, "u": local_rates(lattice, "u").common}
    for name, rate in in_use.items() if hop_rates is not None else ():
        if (own := getattr(model, name)) not in (1, rate) and (name == "beta" or lattice.n > 1):
            instead = f"the last is the exit rate, {float(lattice.beta):g}" if name == "beta" else "they replace it"
            warn_of_input(
                f"the model's {name} = {decimal_text(own)} is ignored beside hop_rates: {instead}; see asep.Lattice"
            )
    return lattice


def lattice_of_model(model: Rates, n: int | None, second_class: int, hop_rates: object, size: int) -> LatticeRules:
    values = {name: getattr(model, name) for name in RATE_NAMES} | {"second_class": second_class, "particle_size": size}
    if hop_rates is None:
        return build_lattice(values | {"n": n})
    by_site = read_hop_rates(hop_rates)
    if n is not None and n != by_site.count:
        raise InputError(f"n is {shown(n)}, but there are {by_site.count:,} hop rates, one for each site; leave out n")
    return build_lattice(values | site_values(by_site, is_ring=False))
