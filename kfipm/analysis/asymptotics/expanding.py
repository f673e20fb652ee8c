"""The expansion of a SymPy expression, given that of its variables.

SymPy's own `limit` cannot be stopped, and knows nothing of a parameter's range. Here each step
carries its remainder, and each sign that is used is proved, so a leading term is certain.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce

import sympy
from sympy import Expr

from kfipm.analysis.asymptotics.constants import Power
from kfipm.analysis.asymptotics.effort import Effort, TooShort, Undecided
from kfipm.analysis.asymptotics.scale import Scale
from kfipm.analysis.asymptotics.signs import Signs
from kfipm.analysis.asymptotics.terms import ONE, Expansion, Exponential, Monomial, Term

_LENGTHS = (2, 4, 8, 16)
_LONGEST_SUM = 100
_BOUNDED = Expansion({}, (ONE,))
_U = sympy.Symbol("_u", real=True)

# Each function that has poles, or grows like an exponential, by those that do neither.
_QUOTIENTS: dict[type, Callable[[Expr], Expr]] = {
    sympy.tan: lambda u: _kept(sympy.sin, u) / _kept(sympy.cos, u),
    sympy.cot: lambda u: _kept(sympy.cos, u) / _kept(sympy.sin, u),
    sympy.sec: lambda u: 1 / _kept(sympy.cos, u),
    sympy.csc: lambda u: 1 / _kept(sympy.sin, u),
    sympy.tanh: lambda u: _kept(sympy.sinh, u) / _kept(sympy.cosh, u),
    sympy.coth: lambda u: _kept(sympy.cosh, u) / _kept(sympy.sinh, u),
    sympy.sech: lambda u: 1 / _kept(sympy.cosh, u),
    sympy.csch: lambda u: 1 / _kept(sympy.sinh, u),
}
# For u → +∞. All but cosh are odd.
_AT_INFINITY: dict[type, Callable[[Expr], Expr]] = {
    sympy.sinh: lambda u: (sympy.exp(u) - sympy.exp(-u)) / 2,
    sympy.cosh: lambda u: (sympy.exp(u) + sympy.exp(-u)) / 2,
    sympy.atan: lambda u: sympy.pi / 2 - _kept(sympy.atan, 1 / u),
    sympy.asinh: lambda u: sympy.log(u + sympy.sqrt(u**2 + 1)),
}


def _kept(function: type, argument: Expr) -> Expr:
    return function(argument, evaluate=False)


class Expander:
    """Expands expressions as x → ∞. `variables` gives each symbol that depends on x."""

    def __init__(self, variables: Mapping[Expr, Term | Expr], signs: Signs, effort: Effort) -> None:
        self._expanders = [_Expander(variables, Scale(signs, effort, n)) for n in _LENGTHS]
        self.scale = self._expanders[0].scale

    def leading(self, expression: Expr) -> Term:
        """The term to which it is asymptotic, from as few terms as show it."""
        for expander in self._expanders[:-1]:
            try:
                return expander.leading(expression)
            except TooShort:
                continue
        return self._expanders[-1].leading(expression)


class _Expander:
    def __init__(self, variables: Mapping[Expr, Term | Expr], scale: Scale) -> None:
        self.scale, self._variables = scale, variables
        self._known: dict[Expr, Expansion] = {}

    def leading(self, expression: Expr) -> Term:
        return self.scale.leading(self.expand(expression))

    def expand(self, node: Expr) -> Expansion:
        if node not in self._known:
            self.scale.effort.spend()
            self._known[node] = self._expansion(node)
        return self._known[node]

    def _varies(self, node: Expr) -> bool:
        return not node.free_symbols.isdisjoint(self._variables)

    def _expansion(self, node: Expr) -> Expansion:
        if not self._varies(node):
            return Expansion.of(Term(node))
        if node.is_Symbol:
            value = self._variables[node]
            return Expansion.of(value) if isinstance(value, Term) else self.expand(value)
        if node.is_Add:
            return self.scale.sum(map(self.expand, node.args))
        if node.is_Mul:
            return reduce(self.scale.product, map(self.expand, node.args))
        if isinstance(node, Power):
            return self.expand(sympy.Pow(*node.args))
        if node.is_Pow and not self._varies(node.exp):
            return self.scale.power(self.expand(node.base), node.exp)
        if node.is_Pow:
            return self._exp(node.exp * _kept(sympy.log, node.base))
        if isinstance(node, sympy.exp):
            return self._exp(node.args[0])
        if isinstance(node, sympy.log):
            return self.scale.log(self.expand(node.args[0]))
        if isinstance(node, sympy.Abs | sympy.sign | sympy.Max | sympy.Min | sympy.Piecewise):
            return self.expand(self._branch(node))
        if isinstance(node, sympy.Sum):
            return self._sum(node)
        if isinstance(node, sympy.floor | sympy.ceiling):
            return self._rounded(node)
        if type(node) in (*_QUOTIENTS, *_AT_INFINITY, sympy.sin, sympy.cos, sympy.erf):
            return self._function(type(node), node.args[0])
        raise Undecided(f"there is no expansion of {type(node).__name__}")

    def _sign(self, node: Expr) -> int:
        return self.scale.sign(self.leading(node).coefficient)

    def _branch(self, node: Expr) -> Expr:
        """What a function with several branches is for all large x."""
        if isinstance(node, sympy.Piecewise):
            return next(
                formula
                for formula, where in node.args
                if where is sympy.true or self._sign(where.gts - where.lts) > 0
            )
        if isinstance(node, sympy.Abs | sympy.sign):
            sign = sympy.Integer(self._sign(node.args[0]))
            return sign * node.args[0] if isinstance(node, sympy.Abs) else sign
        wanted = 1 if isinstance(node, sympy.Max) else -1
        return reduce(lambda a, b: a if self._sign(a - b) == wanted else b, node.args)

    def _sum(self, node: Expr) -> Expansion:
        """A sum whose length is a parameter, if its summands grow or shrink in order."""
        *inner, (index, first, last) = node.limits
        body = sympy.Sum(node.function, *inner) if inner else node.function

        def summand(place: Expr) -> Expr:
            return body.xreplace({index: place})

        if (count := last - first + 1).is_Integer and count <= _LONGEST_SUM:
            return self.scale.sum(self.expand(summand(first + k)) for k in range(count))
        if self._varies(count) or self.scale.sign(count - 1) <= 0:
            raise Undecided("the length of a sum is not known")
        anywhere = first - 1 + sympy.Dummy(positive=True)
        this, following = (self.leading(summand(anywhere + k)).monomial for k in (0, 1))
        if (trend := self.scale.trend(following / this)) == 0:
            raise Undecided("no summand of a sum outgrows the others")
        end = last if trend > 0 else first
        others = Expansion({}, (self.leading(summand(end - trend)).monomial,))
        return self.scale.sum([self.expand(summand(end)), others])

    def _rounded(self, node: Expr) -> Expansion:
        argument = self.expand(node.args[0])
        if self.scale.trend(self.scale.leading(argument).monomial) > 0:
            return self.scale.sum([argument, _BOUNDED])
        limit = self.scale.split(argument)[1]
        if limit.free_symbols:
            raise Undecided("a parameter is rounded")
        side = self._sign(node.args[0] - limit) if limit.is_Integer else 0
        return Expansion.of(Term(node.func(limit + sympy.Rational(side, 2))))

    def _exp(self, argument: Expr) -> Expansion:
        expansion = self.expand(argument)
        if all(self.scale.trend(m) < 0 for m in expansion.remainder):
            return self.scale.exp(expansion)
        if argument.is_Add:
            return reduce(self.scale.product, map(self._exp, argument.args))
        # With the constant factor outside, exp(u) and exp(2u) are powers of one factor.
        multiple, unit = argument.as_independent(*self._variables, as_Add=False)
        if self.scale.trend(self.leading(unit).monomial) <= 0:
            raise TooShort("an exponent is not known closely enough")
        whole = Monomial.of([(Exponential(unit, self.expand(unit)), multiple)])
        return Expansion.of(Term(sympy.S.One, whole))

    def _function(self, function: type, argument: Expr) -> Expansion:
        expansion = self.expand(argument)
        if any(self.scale.trend(m) >= 0 for m in expansion.remainder):
            return self._far_out(function, argument)
        large, centre, small = self.scale.split(expansion)
        if large.terms:
            return self._far_out(function, argument)
        if function in _QUOTIENTS:
            _, below = _QUOTIENTS[function](_U).as_numer_denom()
            if self.scale.sign(below.xreplace({_U: centre}).doit()) == 0:
                return self.expand(_QUOTIENTS[function](argument))
        return self.scale.series(lambda k: _taylor(function, k).xreplace({_U: centre}), small)

    def _far_out(self, function: type, argument: Expr) -> Expansion:
        if function in (sympy.sin, sympy.cos):
            return _BOUNDED
        if function in _QUOTIENTS:
            return self.expand(_QUOTIENTS[function](argument))
        if self.scale.trend(self.leading(argument).monomial) <= 0:
            raise TooShort("an argument is not known closely enough")
        side = self._sign(argument)
        parity, size = 1 if function is sympy.cosh else side, side * argument
        if function is not sympy.erf:
            return self.expand(parity * _AT_INFINITY[function](size))
        # 1 − erf u ~ exp(−u²)/(u√π) · Σ (2k − 1)!!/(−2u²)ᵏ
        series = self.scale.series(
            lambda k: sympy.factorial2(2 * k - 1), self.expand(-(size**-2) / 2)
        )
        tail = self.expand(-side * sympy.exp(-(size**2)) / (size * sympy.sqrt(sympy.pi)))
        return self.scale.sum([self.expand(sympy.Integer(side)), self.scale.product(tail, series)])


@lru_cache(maxsize=512)
def _taylor(function: type, k: int) -> Expr:
    """The k-th Taylor coefficient at u."""
    return sympy.expand_mul(_taylor(function, k - 1).diff(_U) / k) if k else function(_U)
