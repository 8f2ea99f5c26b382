"""Building expressions as they are written, since sympy would reorder and multiply them out."""

from collections.abc import Callable, Iterable

from sympy import Add, Derivative, Expr, Integer, Integral, Mul, Pow, S, Sum, Tuple, exp

from relmodel.analysis.formula import budget

_SMALL_BITS = 200


def product(factors: Iterable[Expr]) -> Expr:
    """Return the factors multiplied in their order, with small numbers gathered in front."""
    number, rest = S.One, []
    for factor in (inner for outer in factors for inner in Mul.make_args(outer)):
        if factor.is_Rational and (number is S.One or _is_small(number * factor)):
            number *= factor
        else:
            rest.append(factor)
    if number is S.Zero or not rest:
        return number
    return Mul._from_args(rest if number is S.One else [number, *rest], True)


def _is_small(number: Expr) -> bool:
    return bits(number) < _SMALL_BITS


def bits(expression: Expr) -> int:
    """Return the length of all the fractions in an expression, in bits."""
    if expression.is_Rational:
        return int(expression.p.bit_length() + expression.q.bit_length())
    return sum(map(bits, expression.args))


def total(terms: Iterable[Expr]) -> Expr:
    """Return the terms added in their order, without any zeros."""
    kept = [term for term in terms if term is not S.Zero]
    if all(term.is_Rational for term in kept):
        return Add(*kept)
    return Add._from_args(kept, True)


def complement(value: Expr) -> Expr:
    """Return 1 - value, and for 1 - x just x."""
    if value.is_Add and len(value.args) == 2 and value.args[0] is S.One:
        sign, *factors = Mul.make_args(value.args[1])
        if sign is S.NegativeOne:
            return product(factors)
    return total([S.One, product([S.NegativeOne, value])])


def either(member: Expr, works: Expr, fails: Expr) -> Expr:
    """Return Shannon's decomposition, R = Ra R(a works) + (1 - Ra) R(a has failed)."""
    return total([product([member, works]), product([complement(member), fails])])


def power(base: Expr, count: int) -> Expr:
    """Return a whole power, which is worked out only where that is shorter."""
    if count < 2 or base is S.One or base is S.Zero:
        return base if count else S.One
    if isinstance(base, exp):
        return exp(product([Integer(count), base.args[0]]), evaluate=False)
    if base.is_Rational and count < _SMALL_BITS and _is_small(base**count):
        return base**count
    return Pow(base, count, evaluate=False)


def integral(function: Expr, variable: Expr, start: Expr, end: Expr) -> Expr:
    """Return an integral as it is written. sympy's own would list every case of its pieces."""
    return _unevaluated(Integral, [function, Tuple(variable, start, end)])


def derivative(function: Expr, variable: Expr) -> Expr:
    """Return a derivative as it is written, without a search of the function for its variables."""
    return Expr.__new__(Derivative, function, Tuple(variable, 1))


def _unevaluated(kind: type[Expr], arguments: list[Expr]) -> Expr:
    made = Expr.__new__(kind, *arguments)
    made.is_commutative = True
    return made


def multiplied_out(expression: Expr) -> Expr:
    """Return an expression with no sum inside a product, so that its like terms cancel."""
    if expression.is_Add:
        terms = [multiplied_out(term) for term in expression.args]
        budget.spend(sum(len(Add.make_args(term)) for term in terms))
        return Add(*terms)
    factors = expression.args
    if expression.is_Pow and expression.base.is_Add and expression.exp.is_Integer:
        budget.spend(abs(int(expression.exp)))
        factors = (expression.base,) * int(expression.exp)
    elif not expression.is_Mul or all(factor.is_Atom for factor in factors):
        return expression
    result = S.One if factors else expression
    for factor in factors:
        left, right = Add.make_args(result), Add.make_args(multiplied_out(factor))
        budget.spend(8 * len(left) * len(right))
        result = Add(*(a * b for a in left for b in right))
    return result


def rebuilt(expression: Expr, replace: Callable[[Expr], Expr], memo: dict[int, Expr]) -> Expr:
    """Return the expression with its atoms replaced, and nothing else changed."""
    if not expression.args:
        return replace(expression)
    if id(expression) not in memo:
        budget.spend(1)
        arguments = [rebuilt(argument, replace, memo) for argument in expression.args]
        same = all(new is old for new, old in zip(arguments, expression.args, strict=True))
        memo[id(expression)] = expression if same else _like(expression, arguments)
    return memo[id(expression)]


def _like(expression: Expr, arguments: list[Expr]) -> Expr:
    if expression.is_Mul:
        return product(arguments)
    if expression.is_Pow and arguments[0].is_Rational and arguments[1] is S.NegativeOne:
        return 1 / arguments[0]
    if isinstance(expression, Derivative):
        return derivative(arguments[0], arguments[1][0])
    if isinstance(expression, Integral | Sum):
        return _unevaluated(type(expression), arguments)
    if expression.is_Add or expression.is_Pow or expression.is_Function or expression.is_Relational:
        return expression.func(*arguments, evaluate=False)
    return expression.func(*arguments)
