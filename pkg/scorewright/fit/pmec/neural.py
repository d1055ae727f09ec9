"""The neural base: two hidden layers, under the constraint of equation 9.

Weights after the first layer are not negative, and each first-layer unit's weights `w` keep
`constraints @ w >= 0`. The activation is odd, so any network that meets equation 9 unit by unit can be
written in this way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.optimize import nnls

from scorewright._progress import report
from scorewright.fit.keras_backend import load_keras
from scorewright.fit.pmec.design import Design
from scorewright.fit.pmec.reading import Attributes
from scorewright.fit.pmec.settings import Settings
from scorewright.model import Layer, Model, Network
from scorewright.model.parts import Floats

_BATCH, _STEPS = 256, 100
# Training takes one round of steps for each batch of distinct rows, within these bounds.
_FEWEST_ROUNDS, _MOST_ROUNDS = 8, 40
_RATE = 0.05
# At a penalty of 1, the precision of the prior on each layer's weights.
_PRECISIONS = (10.0, 3.0, 3.0)
# Lets the value of a special code move faster than a weight, as it has further to go.
_CELL_GAIN = 3.0
_PROJECTION_STEPS = 20
_DUST = 1e-10


@dataclass(frozen=True)
class Net:
    """The Z that each indicator stands for, then each layer's weights by input and unit, and its biases."""

    cell_values: Floats
    layers: list[tuple[Floats, Floats]]


def neural_model(
    attributes: Attributes,
    order: Sequence[int],
    constraints: Floats,
    settings: Settings,
    rng: np.random.Generator,
) -> Model:
    """Give the model, whose network reads one Z for each attribute, in `order`."""
    net, scale = (
        fit_network(attributes.design, constraints, settings.hidden_units, settings.penalty, rng),
        settings.scale,
    )
    features = attributes.terms(np.concatenate([np.ones(len(order)), net.cell_values]))
    (first, first_biases), second, (last, last_bias) = net.layers
    layers = (
        _layer(first[list(order)], first_biases, "tanh"),
        _layer(*second, "tanh"),
        _layer(-scale.factor * last, np.zeros(1), "identity"),
    )
    name = "network"
    while name in attributes.names:
        name += "_"
    return Model(
        tuple(attributes.predictors[i].spec for i in order),
        (Network(name, tuple(features[i] for i in order), layers),),
        float(scale.offset - scale.factor * last_bias[0]),
        scale,
    )


def fit_network(
    design: Design, constraints: Floats, hidden: Sequence[int], penalty: float, rng: np.random.Generator
) -> Net:
    """Train a network for the log-odds of bad. Every step ends inside the constraints."""
    keras = load_keras('PMEC with base="neural"')
    size, total = design.size, design.weight.sum()
    rounds = int(np.clip(len(design.weight) // _BATCH, _FEWEST_ROUNDS, _MOST_ROUNDS))
    decays = [keras.regularizers.L2(float(precision * penalty / (2 * total))) for precision in _PRECISIONS]
    rising = keras.constraints.NonNeg()
    dense = [
        keras.layers.Dense(units, activation, kernel_regularizer=decay, kernel_constraint=constraint)
        for units, activation, decay, constraint in zip(
            (*hidden, 1),
            ("tanh", "tanh", None),
            decays,
            (_projection(keras, constraints), rising, rising),
            strict=True,
        )
    ]
    z = inputs = keras.Input(design.matrix.shape[1:])
    cells = None
    if design.matrix.shape[1] > size:
        # A special code or a missing value stands for a learned value of its own attribute, and of no other.
        membership = design.membership.astype(np.float32)
        cells = keras.layers.Dense(
            size, use_bias=False, kernel_initializer="zeros", kernel_constraint=lambda w: w * membership
        )
        z = inputs[:, :size] + _CELL_GAIN * cells(inputs[:, size:])
    network = keras.Model(inputs, dense[2](dense[1](dense[0](z))))
    for layer, start in zip(dense, _starts(design, constraints, hidden, rng), strict=True):
        layer.set_weights(start)
    network.compile(
        keras.optimizers.Adam(keras.optimizers.schedules.CosineDecay(_RATE, rounds * _STEPS)),
        keras.losses.BinaryCrossentropy(from_logits=True),
    )
    progress = keras.callbacks.LambdaCallback(
        on_epoch_end=lambda done, _: report("Training", done + 1, rounds)
    )
    network.fit(
        _batches(design, rng),
        epochs=rounds,
        steps_per_epoch=_STEPS,
        shuffle=False,
        verbose=0,
        callbacks=[progress],
    )
    layers = [
        (weights.astype(np.float64), biases.astype(np.float64))
        for weights, biases in (layer.get_weights() for layer in dense)
    ]
    layers[0] = (project(layers[0][0], constraints), layers[0][1])
    values = (
        np.zeros(0) if cells is None else _CELL_GAIN * cells.get_weights()[0].sum(axis=1, dtype=np.float64)
    )
    return Net(values, layers)


def project(weights: Floats, constraints: Floats) -> Floats:
    """Give the nearest columns for which `constraints @ column >= 0`, in double precision."""
    if not len(constraints):
        return weights
    pushes = [nnls(constraints.T, -unit, maxiter=100 * len(constraints))[0] for unit in weights.T]
    nearest = weights + constraints.T @ np.transpose(pushes)
    return np.where(np.abs(nearest) < _DUST, 0.0, nearest)


def _layer(weights: Floats, biases: Floats, activation: Literal["identity", "tanh"]) -> Layer:
    return Layer(tuple(map(tuple, weights.T.tolist())), tuple(biases.tolist()), activation)


def _projection(keras: Any, constraints: Floats) -> Any:
    """Give `project` as a Keras constraint, by accelerated gradient steps on its dual."""
    if not len(constraints):
        return None
    ops, normals = keras.ops, constraints.astype(np.float32)
    gram = normals @ normals.T
    rates = 1 / np.abs(gram).sum(axis=1, keepdims=True)

    def nearest(weights: Any) -> Any:
        slack = ops.matmul(normals, weights)
        push = ahead = ops.zeros_like(slack)
        for step in range(_PROJECTION_STEPS):
            last, push = push, ops.relu(ahead - (ops.matmul(gram, ahead) + slack) * rates)
            ahead = push + step / (step + 3) * (push - last)
        return weights + ops.matmul(normals.T, push)

    return nearest


def _starts(
    design: Design, constraints: Floats, hidden: Sequence[int], rng: np.random.Generator
) -> list[list[Floats]]:
    (first, second), bads = hidden, design.bads.sum()
    weights = project(rng.normal(0, 0.5 / np.sqrt(design.size), (design.size, first)), constraints)
    return [
        [weights, rng.normal(0, 0.5, first)],
        [rng.uniform(0, 2 / first, (first, second)), rng.normal(0, 0.5, second)],
        [rng.uniform(1 / second, 3 / second, (second, 1)), np.log([bads / (design.weight.sum() - bads)])],
    ]


def _batches(design: Design, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Draw rows in proportion to their weight, each with its bad rate."""
    matrix, rates = design.matrix.astype(np.float32), (design.bads / design.weight).astype(np.float32)
    running = design.weight.cumsum()
    while True:
        # Evenly spaced draws from a random start vary less than independent ones.
        spots = (np.arange(_BATCH * _STEPS) + rng.random()) * (running[-1] / (_BATCH * _STEPS))
        for rows in rng.permutation(running[:-1].searchsorted(spots)).reshape(_STEPS, _BATCH):
            yield matrix[rows], rates[rows, None]
