"""Checks that each dirac lies in the domain, and has one meaning there."""

import numpy as np

from fracdiff_cli.errors import Place
from fracdiff_cli.expressions.breaks import margin
from fracdiff_cli.expressions.diracs import split_diracs
from fracdiff_cli.expressions.tree import Name, Node, evaluate, multiply, power
from fracdiff_cli.model.model import Field
from fracdiff_cli.spec.entries import located
from fracdiff_cli.spec.scope import Scope


def check_point_sources(tree: Node, place: Place, field: Field, scope: Scope) -> list[str]:
    """Returns warnings."""
    with located(place):
        spikes = split_diracs(tree)
    texts = []
    for where, strength in spikes.items():
        for name, position in where:
            if name not in scope.spans:
                raise place.error(f"dirac cannot hold {name}; give it a coordinate or t")
            (start, stop), near = scope.spans[name], margin(scope.spans[name])
            if position < start - near or name != "t" and position > stop + near:
                raise place.error(
                    f"dirac is at {name} = {position:g}, outside [{start:g}, {stop:g}]; move it"
                )
            walls = [
                s
                for s in field.sides
                if s.name[0] == name and abs(scope.spans[name][s.is_upper] - position) <= near
            ]
            for side in walls:
                if scope.domain.is_centre(side.axis, side.is_upper):
                    _require_mass_at_centre(strength, place, scope)
                elif side.kind == "value":
                    raise place.error(
                        f"dirac lies on {side.name}, whose value is given, "
                        "and so has no effect; move it"
                    )
                elif side.kind != "periodic":
                    texts.append(
                        place.say(
                            f"dirac lies on the wall {side.name}, and counts in full; "
                            "halve it if the wall is a plane of symmetry"
                        )
                    )
    return texts


def _require_mass_at_centre(strength: Node, place: Place, scope: Scope) -> None:
    m = scope.domain.power(0)
    mass = multiply(power(Name("r"), m), strength)
    others = {name: np.array(np.mean(scope.spans.get(name, 0.7))) for name in strength.names}
    near, nearer = (evaluate(mass, others | {"r": np.array(r)}) for r in (1e-30, 1e-60))
    if not np.isclose(near, nearer, rtol=1e-9, atol=0):
        area = "2 pi r" if m == 1 else "4 pi r^2"
        raise place.error(f"at r = 0, a source of unit strength is dirac(r)/({area}); write it so")
