"""The output encodings: a small class for each value of ``encode``."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import get_config

from skbayesdisc._base.arrays import Array
from skbayesdisc._base.checks import MAX_DENSE_OUTPUT_CELLS, require
from skbayesdisc._base.names import listing
from skbayesdisc._data.column import Column
from skbayesdisc._data.frames import describe_mismatch, read_frame
from skbayesdisc._io import rows
from skbayesdisc._io.categories import categorical_frame, plain_labels
from skbayesdisc._io.encoding import UNSEEN, to_codes
from skbayesdisc._io.woe import classes_of_fit
from skbayesdisc._model.class_counts import event_position
from skbayesdisc._model.labels import distinct
from skbayesdisc._model.network import FittedModel
from skbayesdisc._model.nodes import DiscreteNode, Node
from skbayesdisc._settings import OutputSettings


class Encoder(ABC):
    """Writes a model's codes in one form, and reads them back."""

    unseen_result = ""  # see ``to_codes``

    def __init__(self, model: FittedModel, output: OutputSettings) -> None:
        self.model, self.nodes, self.output = model, model.features, output

    def transform(self, columns: Sequence[Column], X: Any, container: str) -> Any:
        """Encode the ``columns`` of ``X``; ``container`` is what ``set_output`` chose."""
        codes = to_codes(self.nodes, columns, self.output.handle_unknown, self.unseen_result)
        return self._write(codes, X, container)

    def inverse_transform(self, X: Any) -> Array:
        """Return a value that stands for each code in what ``transform`` gave."""
        self._check_order(X)
        columns = []
        for node, codes in zip(self.nodes, self._read(X), strict=True):
            columns.append(node.decode(np.maximum(codes, 0)))
            columns[-1][codes == UNSEEN] = None  # NumPy makes it NaN or NaT, to suit the dtype
        return rows.as_array(columns)

    def output_names(self, input_features: Any = None) -> Array:
        """Name the output's columns; errors use words that scikit-learn's checks recognise."""
        names = [node.name for node in self.nodes]
        if input_features is not None:
            if self.model.has_names and list(input_features) != names:
                raise ValueError(
                    f"input_features is not equal to feature_names_in_: {listing(names)}."
                )
            if len(input_features) != len(names):
                raise ValueError(
                    "input_features should have length equal to number of features "
                    f"({len(names)}), got {len(input_features)}."
                )
            names = list(input_features)
        return np.array(self._names(names), object)

    def labels(self, node: Node) -> list[str]:
        """Return the label that each code has in tables."""
        return node.states

    @abstractmethod
    def values_by_output(self, position: int) -> Iterator[Array]:
        """For each output of an input column, yield the value of each code and of ``UNSEEN``."""

    @property
    def _writes_unseen(self) -> bool:
        return self.output.handle_unknown == "separate" or bool(self.unseen_result)

    @abstractmethod
    def _write(self, codes: Array, X: Any, container: str) -> Any:
        """Put codes, rows by columns, into this form."""

    @abstractmethod
    def _read(self, X: Any) -> list[Array]:
        """Undo ``_write``, checking each value; returns the codes by column."""

    def _names(self, input_names: list[str]) -> list[str]:
        return input_names

    def _check_order(self, X: Any) -> None:
        """Refuse a frame that has the output's columns in another order."""
        native = getattr(X, "column_names", None) or getattr(getattr(X, "dtype", None), "names", ())
        found, names = list(native or getattr(X, "columns", ())), self.output_names().tolist()
        if all(isinstance(n, str) for n in found) and found != names and set(found) == set(names):
            raise ValueError(describe_mismatch(found, names))

    def _check_width(self, width: int, expected: int) -> None:
        if width != expected:
            raise ValueError(
                f"X has {width} columns, but encode={self.output.encode!r} gives {expected}. "
                "Pass what transform returned."
            )


class _Lookup(Encoder):
    """One output column for each input column, with a value for each code."""

    @abstractmethod
    def _values(self, position: int) -> Array:
        """Return what each code of an input column becomes, and last what ``UNSEEN`` does."""

    def values_by_output(self, position: int) -> Iterator[Array]:
        yield self._values(position)

    def _write(self, codes: Array, X: Any, container: str) -> Any:
        return np.column_stack([self._values(p)[own] for p, own in enumerate(codes.T)])

    def _read(self, X: Any) -> list[Array]:
        columns = read_frame(X, allow_empty=True).columns
        self._check_width(len(columns), len(self.nodes))
        return [self._column_codes(p, column.as_categories()) for p, column in enumerate(columns)]

    def _column_codes(self, position: int, column: Column) -> Array:
        known = self._codes_by_value(position)
        values = [*column.levels, None]
        is_known = np.array([value in known for value in values])[column.data]
        if not is_known.all():
            raise ValueError(
                f"Column {self.nodes[position].name!r} has "
                f"{values[column.data[is_known.argmin()]]!r}, but transform gives it only "
                f"{listing(known)}. Pass what transform returned."
            )
        return np.asarray(np.array([known.get(value, 0) for value in values])[column.data])

    def _codes_by_value(self, position: int) -> dict[Any, int]:
        *values, unseen = self._values(position).tolist()
        known, counts = dict[Any, int](), self.nodes[position].counts
        for code, value in enumerate(
            values
        ):  # of codes with one value, the commonest stands for it
            if value not in known or counts[code] > counts[known[value]]:
                known[value] = code
        if self._writes_unseen:
            known.setdefault(unseen, UNSEEN)
        return known


class Ordinal(_Lookup):
    """The codes themselves."""

    def _values(self, position: int) -> Array:
        return np.append(np.arange(self.nodes[position].n_states), UNSEEN)

    def _write(self, codes: Array, X: Any, container: str) -> Any:
        return codes


class Intervals(_Lookup):
    """Labels with exact ends, as text."""

    def _values(self, position: int) -> Array:
        return np.array([*self.labels(self.nodes[position]), None], object)

    def _write(self, codes: Array, X: Any, container: str) -> Any:
        labels = super()._write(codes, X, container)
        if container != "polars":
            return labels
        # From an array, polars would not take a column that starts with None for text.
        schema = {node.name: str for node in self.nodes}
        return require("polars", "polars").DataFrame(labels.T.tolist(), schema, orient="col")


class Categories(Intervals):
    """Plain labels, in a frame of ordered categoricals."""

    def labels(self, node: Node) -> list[str]:
        return plain_labels(node)

    def _write(self, codes: Array, X: Any, container: str) -> Any:
        return categorical_frame(self.nodes, codes, X, container)


class WeightsOfEvidence(_Lookup):
    """Each code's weight of evidence among the rows of ``fit``."""

    unseen_result = "get a weight of evidence of 0"

    def __init__(self, model: FittedModel, output: OutputSettings) -> None:
        super().__init__(model, output)
        if model.class_counts is None:
            raise ValueError(
                "encode='woe' requires y to be passed to fit, with exactly two classes, but the "
                "target y is None or of another kind. For other targets, keep encode='ordinal' and "
                "put scikit-learn's TargetEncoder after the codes. If the model was stored by an "
                "earlier release, or fitted with use_target=False and another encoding, fit it "
                "again."
            )
        self._classes, self._counts = classes_of_fit(model.class_counts, output.pos_label)

    def labels(self, node: Node) -> list[str]:
        return plain_labels(node)

    def _values(self, position: int) -> Array:
        return self._classes.statistics(self._counts[position])["woe"]


class Indicators(Encoder):
    """A column for each code, in a sparse matrix."""

    def __init__(self, model: FittedModel, output: OutputSettings) -> None:
        super().__init__(model, output)
        self._offsets = np.cumsum([0] + [node.n_states for node in self.nodes])

    def values_by_output(self, position: int) -> Iterator[Array]:
        codes = np.arange(self.nodes[position].n_states + 1)
        return ((codes == code).astype(np.int8) for code in codes[:UNSEEN])

    def _names(self, input_names: list[str]) -> list[str]:
        return distinct(
            f"{name}_{code if self.output.onehot_names == 'code' else label}"
            for name, node in zip(input_names, self.nodes, strict=True)
            for code, label in enumerate(node.states)
        )

    def _write(self, codes: Array, X: Any, container: str) -> Any:
        wants_array, width = get_config().get("sparse_interface") == "sparray", self._offsets[-1]
        # liblinear and libsvm take only 32-bit indices, and sparse arrays keep the type given.
        index = np.int32 if max(codes.size, width) <= np.iinfo(np.int32).max else np.int64
        indicators = (sparse.csr_array if wants_array else sparse.csr_matrix)(
            (
                (codes != UNSEEN).astype(np.float64, order="C").ravel(),
                (np.maximum(codes, 0) + self._offsets[:-1]).astype(index, order="C").ravel(),
                np.arange(0, codes.size + 1, len(self.nodes), dtype=index),
            ),
            shape=(len(codes), width),
        )
        indicators.eliminate_zeros()
        return indicators

    def _read(self, X: Any) -> list[Array]:
        if not sparse.issparse(X):
            X = np.column_stack([_numbers(c) for c in read_frame(X, allow_empty=True).columns])
        self._check_width(X.shape[1], self._offsets[-1])
        table = sparse.csc_array(X)
        codes = []
        for node, start in zip(self.nodes, self._offsets, strict=False):
            block = table[:, start : start + node.n_states]
            n_set = (block != 0).sum(axis=1)
            is_valid = (
                (n_set == block.sum(axis=1)) & (n_set <= 1) & ((n_set > 0) | self._writes_unseen)
            )
            if not is_valid.all():
                raise ValueError(
                    f"Each row needs a single 1 among the indicators of column {node.name!r}. "
                    "Pass what transform returned."
                )
            codes.append(np.where(n_set, block @ np.arange(node.n_states), UNSEEN).astype(np.int64))
        return codes


class DenseIndicators(Indicators):
    """A column for each code, in an array."""

    def _write(self, codes: Array, X: Any, container: str) -> Any:
        if len(codes) * self._offsets[-1] > MAX_DENSE_OUTPUT_CELLS:
            raise ValueError(
                f"encode='onehot-dense' would give {len(codes)} x {self._offsets[-1]} cells, and "
                f"the limit is {MAX_DENSE_OUTPUT_CELLS}. Use encode='onehot', or transform fewer "
                "rows at a time."
            )
        return super()._write(codes, X, container).toarray()


def _numbers(indicator: Column) -> Array:
    """Read an indicator, which may have become Boolean or text on its way."""
    if indicator.kind != "category":
        return indicator.floats()
    return np.asarray(np.array([*indicator.levels, np.nan], np.float64)[indicator.data])


_ENCODERS: dict[str, type[Encoder]] = {
    "ordinal": Ordinal,
    "onehot": Indicators,
    "onehot-dense": DenseIndicators,
    "interval": Intervals,
    "category": Categories,
    "woe": WeightsOfEvidence,
}


def check_target(model: FittedModel, output: OutputSettings) -> None:
    """Refuse a target that does not suit the encoding or ``pos_label``.

    It is for ``fit``: a stored model whose ``pos_label`` is wrong but unused must still transform.
    """
    encoder_for(model, output)
    if output.pos_label is None:
        return
    target = model.network.nodes[-1]
    if model.class_counts is not None:
        event_position(model.class_counts.classes, output.pos_label)
    elif not model.has_target or target.n_states - target.has_missing < 2:
        return  # a small fold may well lack the event
    elif isinstance(target, DiscreteNode):
        event_position(target.values, output.pos_label)
    else:
        raise ValueError(
            f"pos_label={output.pos_label!r} is not a class of y, which is cut into bins and has "
            "no classes. Set pos_label=None, or pass a y of two classes."
        )


def encoder_for(model: FittedModel, output: OutputSettings) -> Encoder:
    """Return the encoder that ``output`` names, or say why the model cannot have it."""
    return _ENCODERS[output.encode](model, output)
