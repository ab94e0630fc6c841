"""A problem in words, as it was understood."""

from collections.abc import Iterator

from fracdiff_cli.errors import shorten
from fracdiff_cli.expressions.printer import to_text
from fracdiff_cli.expressions.terms import summands
from fracdiff_cli.expressions.tree import ONE, ZERO, Name, Node, add, divide, scale
from fracdiff_cli.model.equation import Equation
from fracdiff_cli.model.model import Field, Model, StandardEquation
from fracdiff_cli.model.schemes import SPACE_ORDERS
from fracdiff_cli.spec.problem import Problem

Lines = Iterator[tuple[str, str]]
_LONGEST_FORMULA = 600


def describe_problem(problem: Problem) -> list[tuple[str, str]]:
    """Pairs of a label and a text. Formulas have their constants filled in."""
    model = problem.model
    parameters = (
        f"{name} = {value:.12g}" if isinstance(value, float) else f"{name} = {to_text(value)}"
        for name, value in problem.parameters.items()
    )
    equations = [("equation", _equation_text(each, model)) for each in model.equations]
    order = f"order {model.rates.smooth:.3g} in time"
    order += f", {SPACE_ORDERS[model.space]} in space" if problem.box else ""
    order += f"; grading {model.grading:.3g} where N is given" if model.grading != 1 else ""
    lines = [
        ("name", problem.name),
        *(_standard(model.standard, model.names[0]) if model.standard else equations),
        ("domain", model.domain.describe(digits=12) or "none"),
        ("T", f"{problem.T:.12g}"),
        ("parameters", ", ".join(parameters)),
        *(line for index in range(len(model.fields)) for line in _field(index, problem)),
        *(("data", data.summary) for data in problem.scope.files.values()),
        *(("observe", f"{each.name} = {to_text(each.formula)}") for each in model.observables),
        ("scheme", f"{model.scheme}: {order}"),
    ]
    return [(label, text) for label, text in lines if text]


def _standard(equation: StandardEquation, u: str) -> Lines:
    right_side = f"{equation.kappa1:.12g} Laplace({u}) - {equation.kappa2:.12g} {u} + g"
    derived = " + ".join(map(str, equation.source)) or "0"
    yield "equation", f"D_t^{equation.gamma:.12g} {u} = {right_side}"
    yield "gamma", f"{equation.gamma:.12g}"
    yield "g", str(equation.g or f"{derived}   (derived from exact)")


def _equation_text(equation: Equation, model: Model) -> str:
    rates, terms = {each.name for each in equation.derivatives}, summands(equation.source)
    left = add(
        *(each for term in terms if term.names & rates for each in summands(scale(-1, term)))
    )
    divergence: list[Node] = [
        Name(f"div({_text(flux)})" if model.domain.power(index) else f"({_text(flux)})_{axis}")
        for index, (axis, flux) in enumerate(zip(model.domain.axes, equation.flux, strict=True))
        if flux != ZERO
    ]
    right = add(*divergence, *(term for term in terms if not term.names & rates))
    return f"{to_text(left)} = {shorten(to_text(right), _LONGEST_FORMULA)}"


def _text(node: Node) -> str:
    return to_text(add(*summands(node)))


def _field(index: int, problem: Problem) -> Lines:
    model = problem.model
    field, name = model.fields[index], model.names[index]
    own = [each for each in model.derivatives if each.field == name]
    if not problem.scope.is_typed:
        yield "psi", str(field.initial)
        yield "phi", str(field.velocity) if problem.gamma > 1 else ""
    elif own or model.standard:
        yield "initial", f"{name} = {field.initial}"
        if any(each.needs_velocity for each in own) or model.standard and model.standard.gamma > 1:
            yield "initial", f"{name}_t = {field.velocity}"
    else:
        yield (
            "initial",
            f"{name} follows from the constraints, starting the search at {field.initial}",
        )
    yield (
        "exact",
        f"{name} = {field.exact}" if field.exact and model.fields[1:] else str(field.exact or ""),
    )
    yield from _sides(field, None if model.standard else model.equations[index], model)


def _sides(field: Field, equation: Equation | None, model: Model) -> Lines:
    for side in field.sides:
        text = side.describe(field.name)
        if equation and side.kind == "flux":
            flux = equation.flux[side.axis]
            if flux == ZERO or model.domain.is_centre(side.axis, side.is_upper):
                continue
            outward = divide(
                scale(1 if side.is_upper else -1, flux), equation.stated_inflow_factor or ONE
            )
            text = f"inflow of {field.name}, {_text(outward)} = {side.data}"
        yield f"boundary {side.name}", text
