"""The grammar of formulas."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from agemoepp.problems.formula.tokens import FormulaError, Token, tokenize

MAX_NESTING = 32
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


@dataclass(frozen=True)
class Node:
    """One piece of a formula.

    `kind` is number, text, name, property, index, range, open, vector, call, arithmetic, comparison or
    tolerance. Arithmetic and comparisons are flat chains, with one of `signs` between each two `parts`.
    An index has its `subject` and then its positions; a range among those has two ends, each of which may be open.
    """

    kind: str
    position: int
    text: str = ""
    parts: tuple["Node", ...] = ()
    signs: tuple[str, ...] = ()
    #: For a call: where a comma stands between two digits, and so may have been meant as a decimal comma.
    tight_comma: int | None = None

    @property
    def subject(self) -> "Node":
        """What a property or an index is of."""
        return self.parts[0]

    def names(self) -> Iterator[str]:
        if self.kind == "name":
            yield self.text
        for part in self.parts:
            yield from part.names()


def decimal_comma(position: int) -> FormulaError:
    return FormulaError(
        "This looks like a decimal comma or a thousands separator. Write numbers as 1.5 and 1000.", position
    )


def parse(formula: str) -> Node:
    return _Parser(tokenize(formula)).formula()


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self.index += 1
        return self.tokens[self.index - 1]

    def formula(self) -> Node:
        if self.next.kind == "end":
            raise FormulaError("The formula is empty.", 0)
        node = self.expression()
        if sign := self.take("±"):
            node = Node("tolerance", sign.position, parts=(node, self.sum()))
        if self.next.kind != "end":
            raise self.unexpected()
        return node

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise FormulaError(f"A formula may nest at most {MAX_NESTING} levels deep.", self.next.position)

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.descend()
        node = rule()
        self.depth -= 1
        return node

    def expression(self) -> Node:
        node = self.logic("or")
        if word := self.take("if"):
            condition = self.logic("or")
            if not self.take("else"):
                raise FormulaError("This 'if' needs an 'else'.", word.position)
            return Node("call", word.position, "if", (condition, node, self.nested(self.expression)))
        return node

    def logic(self, word: str) -> Node:
        parts: list[Node] = []
        while not parts or self.take(word):
            parts.append(self.logic("and") if word == "or" else self.comparison())
        first, *others = parts
        return Node("call", first.position, word, tuple(parts)) if others else first

    def comparison(self) -> Node:
        if word := self.take("not"):
            return Node("call", word.position, "not", (self.nested(self.comparison),))
        return self.chain("comparison", COMPARISONS, self.sum)

    def sum(self) -> Node:
        return self.chain("arithmetic", ("+", "-"), self.product)

    def product(self) -> Node:
        return self.chain("arithmetic", ("*", "/", "@"), self.signed)

    def chain(self, kind: str, signs: tuple[str, ...], operand: Callable[[], Node]) -> Node:
        first = operand()
        parts = [first]
        between = []
        while sign := self.take(*signs):
            between.append(sign.kind)
            parts.append(operand())
        return Node(kind, first.position, "", tuple(parts), tuple(between)) if between else first

    def signed(self) -> Node:
        if sign := self.take("-", "+", "√"):
            operand = self.nested(self.signed)
            return operand if sign.kind == "+" else Node("call", sign.position, sign.kind, (operand,))
        base = self.suffixed()
        if self.take("^"):
            return Node("arithmetic", base.position, "", (base, self.nested(self.signed)), ("^",))
        return base

    def suffixed(self) -> Node:
        node = self.atom()
        depth = self.depth
        while sign := self.take(".", "[", "%"):
            self.descend()
            if sign.kind == ".":
                if not (name := self.take("name")):
                    raise FormulaError("A property's name must follow the dot.", sign.position)
                node = Node("property", name.position, name.text, (node,))
            elif sign.kind == "%":
                if self.next.kind in ("number", "name", "("):
                    raise FormulaError("% means per cent. For a remainder, write mod(a, b).", sign.position)
                node = Node("arithmetic", node.position, "", (node, Node("number", 0, "100")), ("/",))
            else:
                node = Node("index", sign.position, "", (node, *self.positions(sign)))
        self.depth = depth
        return node

    def positions(self, bracket: Token) -> list[Node]:
        positions = [self.position(bracket)]
        while self.take(",", ";"):
            positions.append(self.position(bracket))
        self.close(bracket, "]")
        return positions

    def position(self, bracket: Token) -> Node:
        start = self.range_end(bracket) if self.next.kind == ":" else self.expression()
        if not self.take(":"):
            return start
        return Node("range", bracket.position, "", (start, self.range_end(bracket)))

    def range_end(self, bracket: Token) -> Node:
        return Node("open", bracket.position) if self.next.kind in (":", ",", ";", "]") else self.expression()

    def atom(self) -> Node:
        if token := self.take("number"):
            return Node("number", token.position, token.text.replace("−", "-"))
        if token := self.take("text"):
            return Node("text", token.position, token.text[1:-1])
        if bracket := self.take("("):
            node = self.nested(self.expression)
            self.close(bracket, ")")
            return node
        if bracket := self.take("["):
            elements, _ = self.arguments(bracket, "]")
            return Node("vector", bracket.position, "", elements)
        is_call = self.next.kind != "end" and self.tokens[self.index + 1].kind == "("
        if token := self.take("name", *(("if", "and", "or") if is_call else ())):
            if bracket := self.take("("):
                parts, tight = self.arguments(bracket, ")")
                return Node("call", token.position, token.text, parts, tight_comma=tight)
            return Node("name", token.position, token.text)
        if self.next.kind == "end":
            raise FormulaError("The formula stops where a value should follow.", self.next.position)
        raise FormulaError(f"A value should come before '{self.next.text}'.", self.next.position)

    def arguments(self, bracket: Token, closing: str) -> tuple[tuple[Node, ...], int | None]:
        """The values up to the closing bracket, and where a comma stands between two digits."""
        parts = []
        tight = None
        spaced = False
        while self.next.kind not in (closing, "end"):
            parts.append(self.nested(self.expression))
            between_digits = self.at_tight_comma()
            if not (separator := self.take(",", ";")):
                break
            tight = separator.position if between_digits else tight
            spaced |= separator.kind == ";" or self.next.position > separator.end
        if tight is not None and spaced:  # as in max(x, 1,5)
            raise decimal_comma(tight)
        self.close(bracket, closing)
        return tuple(parts), tight

    def close(self, bracket: Token, closing: str) -> None:
        if self.next.kind == "end":
            raise FormulaError(f"This '{bracket.text}' is never closed.", bracket.position)
        if not self.take(closing):
            raise self.unexpected()

    def at_tight_comma(self) -> bool:
        if self.next.kind != ",":
            return False
        before = self.tokens[self.index - 1]
        after = self.tokens[self.index + 1]
        return before.text.isdigit() and after.kind == "number" and after.position == before.end + 1

    def unexpected(self) -> FormulaError:
        token = self.next
        before = self.tokens[self.index - 1]
        if self.at_tight_comma():
            return decimal_comma(token.position)
        if token.kind in ("name", "number", "(", "√"):
            example = f"{before.text}*{token.text}"
            message = f"A sign is missing before '{token.text}'. To multiply, write {example}."
        elif token.kind in (")", "]"):
            message = f"This '{token.text}' has no opening bracket."
        else:
            message = f"'{token.text}' cannot stand here."
        return FormulaError(message, token.position)
