"""A SELECT that gives what ``transform`` gives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sqlglot import ErrorLevel, Generator, exp

from skbayesdisc._base.names import listing
from skbayesdisc._io.encoders import Encoder
from skbayesdisc._io.encoding import UNSEEN
from skbayesdisc._io.sql.cases import cases_of
from skbayesdisc._io.sql.dialects import Dialect, InexpressibleError, dialect_named, first_twins

_FAILS = object()  # the result for an unseen value under handle_unknown="error"


def to_sql(encoder: Encoder, table: Any, dialect_name: str, keep: Any) -> str:
    """Return the text of the query."""
    dialect, names = dialect_named(dialect_name), encoder.output_names().tolist()
    kept = _kept_names(keep, names)
    _check_width(len(kept) + len(names), dialect)
    _check_cases([node.name for node in encoder.nodes], dialect, "Rename one, and fit again.")
    _check_cases(names, dialect, "Set onehot_names='code'.")
    _check_cases([*kept, *names], dialect, "Drop one from keep.")
    with _naming(f"The table {table!r}", dialect):
        *qualifiers, own_name = [dialect.identifier(part) for part in _table_parts(table)]
    source = exp.Table(
        this=own_name, **dict(zip(("db", "catalog"), qualifiers[::-1], strict=False))
    )

    def column(name: str) -> exp.Expr:
        # Without its table, SQLite reads the name of an absent column as a string.
        return exp.Column(this=dialect.column_name(name), table=own_name.copy())

    with _naming("keep", dialect):
        selected = [column(name) for name in kept]
    unused_names = iter(names)
    for position, node in enumerate(encoder.nodes):
        with _naming(f"Column {node.name!r}", dialect):
            for output in _outputs(encoder, position, column(node.name), dialect):
                selected.append(
                    exp.Alias(this=output, alias=dialect.column_name(next(unused_names)))
                )
    return _text(exp.Select(expressions=selected).from_(source, copy=False), dialect)


def _outputs(
    encoder: Encoder, position: int, column: exp.Expr, dialect: Dialect
) -> Iterator[exp.Expr]:
    """Yield an expression for each output column of one input column."""
    node, handle_unknown = encoder.nodes[position], encoder.output.handle_unknown
    cases = cases_of(node, column, dialect, handle_unknown, encoder.unseen_result)
    message = f"Column {node.name!r} has a value that fit did not see."

    def written(result: Any, is_text: bool) -> exp.Expr:
        if result is not _FAILS:
            return dialect.literal(result)
        failure = dialect.failure(message, column)
        return exp.cast(failure, "TEXT") if is_text else failure  # a CASE has one type

    for index, values in enumerate(encoder.values_by_output(position)):
        results, is_text = values.tolist(), values.dtype == object
        if handle_unknown == "error" and index == 0:  # one of its indicators is enough
            results[UNSEEN] = _FAILS
        branches, otherwise = cases.branches(results)
        ifs = [exp.If(this=test.copy(), true=written(own, is_text)) for test, own in branches]
        default = written(otherwise, is_text)
        case = exp.Case(ifs=ifs, default=default) if ifs else default
        yield exp.cast(case, "DOUBLE", copy=False) if values.dtype.kind == "f" else case


def _text(select: exp.Select, dialect: Dialect) -> str:
    # Laying out lines can alter users' text that holds a line break, or sqlglot's marker for one.
    texts = [leaf.name for leaf in select.find_all(exp.Literal, exp.Identifier)]
    marker = Generator().SENTINEL_LINE_BREAK  # in the compiled build, only an instance has it
    pretty = not any("\n" in text or marker in text for text in texts)
    return select.sql(dialect.name, copy=False, pretty=pretty, unsupported_level=ErrorLevel.RAISE)


def _table_parts(table: Any) -> Sequence[str]:
    parts = table.split(".") if isinstance(table, str) else table
    if not (_is_texts(parts) and 1 <= len(parts) <= 3):
        raise ValueError(
            "table must be a name such as 'loans' or 'risk.loans', or a tuple of up to three "
            f"parts, which may hold dots; got {table!r}."
        )
    return list(parts)


def _kept_names(keep: Any, output_names: list[str]) -> list[str]:
    if keep is not None and not _is_texts(keep):
        raise ValueError(f"keep must be a list of column names, such as ['id']; got {keep!r}.")
    if taken := [name for name in keep or () if name in output_names]:
        raise ValueError(f"keep lists {listing(taken)}, which the output has already. Drop it.")
    return list(keep or ())


def _is_texts(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)


def _check_width(n_columns: int, dialect: Dialect) -> None:
    if n_columns > dialect.most_columns:
        raise ValueError(
            f"The query would have {n_columns} columns, and the dialect {dialect.name!r} allows "
            f"{dialect.most_columns}. Use an encoding other than one-hot, or fewer columns."
        )


def _check_cases(names: list[str], dialect: Dialect, remedy: str) -> None:
    if twins := first_twins(names, dialect.folded):
        raise ValueError(
            f"The columns {twins[0]!r} and {twins[1]!r} differ only in case, which the dialect "
            f"{dialect.name!r} ignores. {remedy}"
        )


@contextmanager
def _naming(subject: str, dialect: Dialect) -> Iterator[None]:
    try:
        yield
    except InexpressibleError as error:
        raise ValueError(
            f"{subject}: the dialect {dialect.name!r} cannot express {error}"
        ) from None
