"""Short marks of the code that computes a problem's values, to tell whether stored results are still its results.

A mark stays the same through edits that cannot change a value: to comments, layout, limits, directions and ranges.
It does not cover data files, installed libraries or external programs.
"""

import ast
import builtins
import hashlib
from collections.abc import Iterator
from pathlib import Path

from agemoepp.problems.schema import Source

#: The names with which a Python file describes its problem, as opposed to computing it.
_DECLARATIONS = {"bounds", "objectives", "constraints", "variables", "name"}
#: The arguments and attributes that hold a pymoo problem's ranges, and the calls that take them.
_RANGES = {"xl", "xu", "bounds", "options"}
_TAKE_RANGES = {"__init__", "Real", "Integer", "Choice"}


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:10]


def code_of(source: Source) -> str:
    """The mark of a problem's text, and of the modules that it imports from beside it. Nothing is run."""
    if source.kind != "python":
        return digest(source.text or source.name, source.n_obj, source.n_var)
    tree = _parsed(source.text)
    tree.body = _without_declarations(tree.body)
    _drop_ranges(tree)
    helpers: dict[Path, str] = {}
    folder = Path(source.name).parent
    _read_helpers(tree, folder, folder, helpers)
    return digest(_flat(tree), sorted(helpers.values()))


def _flat(tree: ast.Module) -> str:
    """The code in one standard layout."""
    try:
        return ast.unparse(tree)
    except RecursionError:  # a fitted formula may have a thousand terms
        plain = (str, bytes, int, float, complex)
        nodes = [
            (type(node).__name__, [v for _, v in ast.iter_fields(node) if isinstance(v, plain)])
            for node in ast.walk(tree)
        ]
        return repr(nodes)


def _parsed(text: str | bytes) -> ast.Module:
    """What runs on import. A text that is not Python stands for itself."""
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return ast.Module([ast.Expr(ast.Constant(text))], [])
    tree.body = [statement for statement in tree.body if not _is_main_block(statement)]
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
            del node.body[0]
    return tree


def _is_main_block(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.If) or statement.orelse:
        return False
    return ast.unparse(statement.test) == "__name__ == '__main__'"


def _without_declarations(statements: list[ast.stmt]) -> list[ast.stmt]:
    """Drops the declarations and the constants that they use, unless the remaining code reads them too."""
    assignments = {statement: name for statement in statements if (name := _assigned_data(statement))}
    declaring = _needed_by(_DECLARATIONS, assignments)
    read = {name for statement in statements if statement not in declaring for name in _names_in(statement)}
    dropped = declaring - _needed_by(read, assignments)
    return [statement for statement in statements if statement not in dropped]


def _needed_by(names: set[str], assignments: dict[ast.stmt, str]) -> set[ast.stmt]:
    needed = {statement for statement, name in assignments.items() if name in names}
    more = names.union(*map(_names_in, needed))
    return needed if more == names else _needed_by(more, assignments)


def _assigned_data(statement: ast.stmt) -> str | None:
    """The name that a statement gives plain data to. Objects and functions, as options, may hold code."""
    match statement:
        case ast.Assign(targets=[target]) | ast.AnnAssign(target=target):
            if any(_may_hold_code(node) for node in ast.walk(statement)):
                return None
            whole = target.value if isinstance(target, ast.Subscript) else target
            return whole.id if isinstance(whole, ast.Name) else None
    return None


def _may_hold_code(node: ast.AST) -> bool:
    match node:
        case ast.Call(func=ast.Name(id=name)):
            return not hasattr(builtins, name)
    return isinstance(node, ast.Lambda)


def _names_in(statement: ast.stmt) -> set[str]:
    """The module's names that a statement uses. A function's own parameters and variables are none of them."""
    names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
    used = {node.id for node in names}
    if not isinstance(statement, ast.FunctionDef) or any(isinstance(node, ast.Global) for node in ast.walk(statement)):
        return used
    assigned = [target for line in statement.body if isinstance(line, ast.Assign) for target in line.targets]
    local = {target.id for target in assigned if isinstance(target, ast.Name)}
    local |= {argument.arg for argument in statement.args.args}
    in_defaults = {node.id for node in ast.walk(statement.args) if isinstance(node, ast.Name)}
    return (used - local) | in_defaults


def _drop_ranges(tree: ast.Module) -> None:
    """Takes the ranges out of a pymoo problem that is written from scratch and never reads them."""
    nodes = list(ast.walk(tree))
    bases = {_last_name(base) for node in nodes if isinstance(node, ast.ClassDef) for base in node.bases}
    attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    if not bases or bases - {"Problem", "ElementwiseProblem"} or attributes & {*_RANGES, "vars"}:
        return
    for node in nodes:
        if isinstance(node, ast.Call) and _last_name(node.func) in _TAKE_RANGES:
            node.keywords = [keyword for keyword in node.keywords if keyword.arg not in _RANGES]


def _last_name(node: ast.expr) -> str:
    match node:
        case ast.Name(id=name) | ast.Attribute(attr=name):
            return name
    return ""


def _read_helpers(tree: ast.Module, here: Path, root: Path, found: dict[Path, str]) -> None:
    for path in _imported_files(tree, here, root):
        if path in found:
            continue
        try:
            helper = _parsed(path.read_bytes())
        except OSError:  # the module is not one from beside the problem
            continue
        found[path] = _flat(helper)
        _read_helpers(helper, path.parent, root, found)


def _imported_files(tree: ast.Module, here: Path, root: Path) -> Iterator[Path]:
    """The files that a module in the folder `here` may import, if the problem is in `root`."""
    for node in ast.walk(tree):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        start = root
        package = ""
        if isinstance(node, ast.ImportFrom):
            package = node.module or ""
            start = here.joinpath(*[".."] * (node.level - 1)).resolve() if node.level else root
        for alias in node.names:
            place = start
            for part in filter(None, f"{package}.{alias.name}".split(".")):
                place = place / part
                yield place.with_suffix(".py")
                yield place / "__init__.py"
