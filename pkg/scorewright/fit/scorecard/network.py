"""The glmdisc network, from "Feature quantization for parsimonious and meaningful predictive models" (2019).

Each feature feeds a softmax with one unit for each bin: linear in the feature if it is ordered, and with a
weight for each level if not. A logistic regression on all the softmax units predicts the outcome. Ordered
features enter by the rank of their atom, so that outliers cannot stall training. Rows in one atom share their
units, so these are computed once for each atom and then looked up.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import logit, softmax
from sklearn.utils import check_random_state

from scorewright.fit.core.logistic import null_log_odds
from scorewright.fit.core.rows import Rows
from scorewright.fit.keras_backend import load_keras
from scorewright.fit.scorecard.feature import Feature
from scorewright.model.parts import Floats

_STEPS, _LARGEST_BATCH = 32, 8192
_LEARNING_RATE = 0.02
# Multiplies the weights of the softmax, so that its bins can sharpen as fast as the coefficients move.
_GAIN = 10.0
# The gain grows this many times over the epochs, so that the soft bins end close to the hard ones.
_HARDENING = 4.0
# The difference in slope between neighbouring bins at the start, where ranks run from -1 to 1.
_SHARPNESS = 15.0


def train(
    features: Sequence[Feature],
    rows: Rows,
    epochs: int,
    seed: Any,
    after_epoch: Callable[[int, list[Floats]], None],
) -> None:
    """Train the network, passing on after each epoch every feature's matrix of atoms by soft bins."""
    keras = load_keras('method="glmdisc"')
    network = _build(keras, features, rows, check_random_state(seed))
    batch = min(-(-len(rows) // _STEPS), _LARGEST_BATCH)
    rate = keras.optimizers.schedules.CosineDecay(_LEARNING_RATE, epochs * -(-len(rows) // batch), alpha=0.05)
    network.compile(keras.optimizers.Adam(rate), keras.losses.BinaryCrossentropy(from_logits=True))

    def report(epoch: int, logs: Any) -> None:
        soft = keras.ops.convert_to_numpy(network.soft_bins()).astype(np.float64)
        parts = (
            soft[span][: f.atoms, : f.demands.max_bins] for f, span in zip(features, rows.spans, strict=True)
        )
        after_epoch(epoch + 1, list(parts))
        network.gain.assign(_GAIN * _HARDENING ** ((epoch + 1) / epochs))

    # The last batch is filled with rows of no weight, so that one shape is compiled.
    padding = (0, -len(rows) % batch)
    cells = np.column_stack(
        [np.pad(c, padding).astype(np.int32) + s.start for c, s in zip(rows.codes, rows.spans, strict=True)]
    )
    network.fit(
        cells,
        np.pad(rows.bads / rows.weight, padding).astype(np.float32)[:, None],
        sample_weight=np.pad(rows.weight / rows.weight.mean(), padding).astype(np.float32),
        batch_size=batch,
        epochs=epochs,
        shuffle=False,  # the rows are already in the order of their hashes
        verbose=0,
        callbacks=[keras.callbacks.LambdaCallback(on_epoch_end=report)],
    )


def _start(feature: Feature, random: np.random.RandomState) -> tuple[Floats, Floats, Floats]:
    """Give the slopes, biases and level weights of a feature's first bins: even if ordered, else random."""
    bins = feature.demands.max_bins
    if not feature.ordered:
        return np.zeros(bins), np.zeros(bins), random.normal(size=(feature.atoms, bins))
    centres = 2 * (np.arange(bins) + random.uniform(0.25, 0.75, bins)) / bins - 1
    slopes = _SHARPNESS * bins / 2 * centres
    return slopes, -slopes * centres / 2, np.zeros((feature.atoms, bins))


def _own_log_odds(feature: Feature, soft: Floats) -> Floats:
    """Give each soft bin's log-odds of bad against the average, with a few average rows added."""
    tally, atoms = feature.tally, slice(feature.atoms)
    rate = tally.bads.sum() / tally.weight.sum()
    added = 2 / min(rate, 1 - rate)
    return logit((tally.bads[atoms] @ soft + added * rate) / (tally.weight[atoms] @ soft + added)) - logit(
        rate
    )


def _build(keras: Any, features: Sequence[Feature], rows: Rows, random: np.random.RandomState) -> Any:
    ops, width = keras.ops, max(feature.demands.max_bins for feature in features)
    owner, levels = np.zeros(rows.size, dtype=np.int32), np.zeros((rows.size, width))
    position, is_level, is_atom = np.zeros((3, rows.size, 1), dtype=np.float32)
    slopes, biases, coefficients, unused = np.zeros((4, len(features), width), dtype=np.float32)
    for i, (feature, span) in enumerate(zip(features, rows.spans, strict=True)):
        atoms, bins = slice(span.start, span.start + feature.atoms), feature.demands.max_bins
        owner[span], is_atom[atoms], is_level[atoms], unused[i, bins:] = i, 1, not feature.ordered, -1e9
        position[atoms, 0] = feature.ordered * ((2 * np.arange(feature.atoms) + 1) / feature.atoms - 1)
        slopes[i, :bins], biases[i, :bins], levels[atoms, :bins] = _start(feature, random)
        # From coefficients of 0, the cuts would wander until these grew, and good bins would be lost.
        soft = softmax(biases[i, :bins] + slopes[i, :bins] * position[atoms] + levels[atoms, :bins], axis=1)
        coefficients[i, :bins] = _own_log_odds(feature, soft) * min(2 / np.sqrt(len(features)), 1.5)
    initial = {
        "slopes": slopes / _GAIN,
        "biases": biases / _GAIN,
        "levels": levels / _GAIN,
        "coefficients": coefficients,
        "extras": np.zeros((rows.size, 1)),
        "intercept": np.array([null_log_odds(rows)]),
    }

    class Glmdisc(keras.Model):
        def __init__(self) -> None:
            super().__init__(dtype="float32")
            self.gain = self.add_weight(
                shape=(), initializer=keras.initializers.Constant(_GAIN), trainable=False
            )
            for name, values in initial.items():
                start = keras.initializers.Constant(values.astype(np.float32))
                setattr(self, name, self.add_weight(shape=values.shape, initializer=start, name=name))

        def soft_bins(self) -> Any:
            linear = ops.take(self.biases, owner, axis=0) + ops.take(self.slopes, owner, axis=0) * position
            return ops.softmax(self.gain * (linear + self.levels * is_level) + unused[owner])

        def call(self, cells: Any) -> Any:
            mixed = ops.sum(
                self.soft_bins() * ops.take(self.coefficients, owner, axis=0), axis=1, keepdims=True
            )
            effects = mixed * is_atom + self.extras * (1 - is_atom)
            return self.intercept + ops.sum(ops.take(effects, cells, axis=0), axis=1)

    return Glmdisc()
