"""From a claim as a paper prints it, in LaTeX or in Unicode, to plain notation."""

import re
from collections.abc import Collection

from kfipm.errors import InputError
from kfipm.formulas.clauses import split_clauses
from kfipm.formulas.tokens import in_plain_type
from kfipm.kernels.definition import DERIVATIVES

_END = r"(?![A-Za-z])"
_LAYOUT = re.compile(
    rf"\$|&|~|\\[()\[\],;:! ]|\\(?:left|right|[bB]igg?[lr]?|displaystyle|nonumber){_END}"
    r"|\\(?:label|tag)\{[^{}]*\}"
)
_WORDS = re.compile(r"\\(?:text(?:rm|it|normal)?|mbox|hbox)\s*\{([^{}]*)\}")
# In the order in which they are replaced.
_SIGNS = {
    rf"\\(?:leqslant|leqq|leq|le|ngtr){_END}|[≤⩽≦]|=<": " <= ",
    rf"\\(?:geqslant|geqq|geq|ge|nless){_END}|[≥⩾≧]": " >= ",
    rf"\\(?:neq|ne|not\s*=){_END}|≠": " != ",
    rf"\\lt{_END}": " < ",
    rf"\\gt{_END}": " > ",
    rf"\\equiv{_END}|≡|==|:=": " = ",
    rf"\\in{_END}|(?<![\w\\])in(?!\w)": " ∈ ",
    rf"\\infty{_END}|(?<![\w\\])(?:[Ii]nf(?:inity|ty)?|oo)(?!\w)": "∞",
    rf"\\lbrack{_END}": "[",
    rf"\\rbrack{_END}": "]",
    rf"\\[lr]?Vert{_END}|\\\||\|\|(?=v)|(?<=v)\|\|": "‖",
    rf"\\[lr]?vert{_END}": "|",
    rf"\\(?:forall|land|wedge){_END}|[∀∧]|\\\\": " , ",
    rf"\\q?quad{_END}": " ",
    r"(?<![\w\\])(?:for|all|any|every|each|if|when(?:ever)?|and|with|where)(?!\w)": " , ",
}
_REALS = r"(?:\\math(?:bb|bf|rm)\s*\{?R\}?|[ℝR])"
_POSITIVE = r"(?:_\s*\{\s*(?:\+\s*\+|>\s*0)\s*\}|_?\+\+|₊₊|_\{?\+\}?\^\{?\*\}?)"
_SETS = {
    rf"{_REALS}\s*{_POSITIVE}": "(0, ∞)",
    rf"{_REALS}\s*(?:[_^]?\s*\{{?\s*\+\s*\}}?|[₊⁺]|_\s*\{{\s*>=\s*0\s*\}})": "[0, ∞)",
    rf"{_REALS}(?!\w)": "(-∞, ∞)",
}
_MEMBERSHIP = re.compile(
    r"∈\s*([][(])((?:[^][(),;]|\([^()]*\))+)[,;]((?:[^][(),;]|\([^()]*\))+)([][)])"
)
_SIGN = re.compile(r"<=|>=|!=|[<>=∈]")
_NAME = r"\\?[^\W\d]\w*(?:\{\w+\})?"

_PRIME = r"(?:['’′″‴\"]|\\prime\s*)"
_DERIVATIVE = re.compile(
    rf"""(?:ψ|\\?psi)(?:_\{{[^{{}}]*\}}|_[^\W_])?\s*(?:
        \^\s*\{{\s*(?P<braced>{_PRIME}+)\s*(?P<power>\d*)\s*\}}
        |\^?\s*(?P<primes>{_PRIME}+)
        |\^\s*\{{\s*\((?P<order>\d)\)\s*\}}
        |(?=[(^]))""",
    re.VERBOSE,
)
_PRIMES = {"″": 2, '"': 2, "‴": 3}
_BIG_PSI, _ALPHA = r"(?:Ψ|\\?Psi)", r"(?:α|\\?alpha)"
_OF_V = r"(?:\s*\(\s*v\s*\))?"
# What each pattern stands for, and the name that must be known for it to mean that.
_SPELLINGS = (
    (rf"{_BIG_PSI}(?:₀|_?0|_\{{0\}})", "psi0", "psi0"),
    (rf"{_BIG_PSI}\s*\(\s*(?:β|\\?beta)\s*(?:\*|\\cdot)?\s*v\s*\)", "Psi_scaled", "Psi_scaled"),
    (rf"{_BIG_PSI}\s*\(\s*v\s*(?:[_^]\{{?\+\}}?|[₊⁺+])\s*\)", "(Psi + f)", "f"),
    (rf"{_BIG_PSI}(?!_scaled){_OF_V}", "Psi", "Psi"),
    (rf"(?:σ|\\?sigma){_OF_V}", "sigma", "sigma"),
    (
        rf"\\(?:bar|tilde|hat|overline|widetilde)\s*(?:\{{\s*{_ALPHA}\s*\}}|{_ALPHA})|ᾱ",
        "alpha",
        "alpha",
    ),
    (rf"(?<![A-Za-z\\])f\s*\(\s*{_ALPHA}\s*\)", "f", "f"),
    (r"‖\s*v\s*‖", "norm_v", "norm_v"),
    (r"[εϵ]|\\?(?:var)?epsilon", "eps", "eps"),
    (r"ϑ|\\vartheta", "theta", "theta"),
    *((rf"t(?:_{k}(?!\d)|_\{{{k}\}}|{low})", f"t{k}", f"t{k}") for k, low in enumerate("₀₁₂")),
)
_DELTA = re.compile(rf"(?:δ|\\?delta){_OF_V}")
_ABSOLUTE = re.compile(r"\|([^|]+)\|")


def plain_clauses(text: str) -> list[str]:
    """Chains of <, <=, =, >=, > and !=. "t₁, t₂ ∈ (0, 1]" gives one for each of the two."""
    text = _MEMBERSHIP.sub(_as_limits, _with_plain_signs(text))
    clauses, waiting = [], []
    for clause in filter(None, split_clauses(text.strip().removesuffix("."))):
        if re.fullmatch(_NAME, clause):  # It shares the limits of the next.
            waiting.append(clause)
            continue
        name = re.match(_NAME, clause)
        shared = [other + clause[name.end() :] for other in waiting] if name else waiting
        clauses += [_as_chain(part) for part in (*shared, clause)]
        waiting = []
    return [clause for clause in (*clauses, *waiting) if clause]


def with_plain_names(text: str, names: Collection[str]) -> str:
    """One side of a relation, with ψ″, Ψ(v), δ, t₁ and the like as the parser knows them."""
    text = _DERIVATIVE.sub(_derivative, _with_plain_signs(text))
    if "sigma" in names and "delta" not in names:
        text = _DELTA.sub(" sigma ", text)
    elif "delta" in names:
        text = _DELTA.sub(" delta ", text)
    for pattern, plain, needed in _SPELLINGS:
        if needed in names:
            text = re.sub(pattern, f" {plain} ", text)
    return _ABSOLUTE.sub(r" abs(\1)", text.replace("ϱ", " varrho ")).strip()


def _with_plain_signs(text: str) -> str:
    # ϱ and ρ are two functions here, though Unicode takes them for two forms of one letter.
    text = "ϱ".join(map(in_plain_type, text.replace("𝜚", "ϱ").split("ϱ")))
    text = _LAYOUT.sub(" ", _WORDS.sub(r" \1 ", text.replace("\\\\", " , ")))
    for pattern, sign in _SIGNS.items():
        text = re.sub(pattern, sign, text)
    for pattern, interval in _SETS.items():
        text = re.sub(rf"∈\s*{pattern}", f"∈ {interval}", text)
    return text


def _as_limits(match: re.Match[str]) -> str:
    """With round brackets, so that the comma of ]0, 1[ does not cut the clause."""
    opening, low, high, closing = match.groups()
    return f"∈({low} {'<=' if opening == '[' else '<'} @ {'<=' if closing == ']' else '<'} {high})"


def _as_chain(clause: str) -> str:
    if match := re.fullmatch(r"(.+?)∈\((.*@.*)\)\s*", clause):
        clause = match[2].replace("@", match[1])
    finite = re.sub(r"^\s*[-−]\s*∞\s*<=?|<=?\s*\+?\s*∞\s*$", "", clause).strip()
    return finite if finite == clause or _SIGN.search(finite) else ""


def _derivative(match: re.Match[str]) -> str:
    marks = re.findall(_PRIME, match["braced"] or match["primes"] or "")
    order = int(match["order"] or sum(_PRIMES.get(mark, 1) for mark in marks))
    if order >= len(DERIVATIVES):
        raise InputError("a claim may use the first three derivatives of ψ only")
    is_named = match.string[: match.start()].endswith(("d", "d2", "d3")) and match[0][0] == "p"
    if is_named and not order:  # It is the end of dpsi, d2psi or d3psi.
        return match[0]
    return f" {DERIVATIVES[order]}" + (f"^{match['power']}" if match["power"] else "")
