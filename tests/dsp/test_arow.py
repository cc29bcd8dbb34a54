import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from edge.dsp.arow import RULES, Classifiers


def belief(n_models, n, seed=0):
    rng = np.random.default_rng(seed)
    roots = rng.normal(size=(n_models, n, n))
    return rng.normal(size=(n_models, n)) / n, roots @ roots.transpose(0, 2, 1) / n + np.eye(n)


@given(st.integers(1, 40), st.integers(1, 4), st.floats(0.1, 10))
def test_arow_is_algorithm_1_of_zheng(n, n_models, r):
    means, covariances = belief(n_models, n)
    rng = np.random.default_rng(n)
    examples, signs = rng.normal(size=(12, n)), rng.integers(-1, 2, (12, n_models)).astype(float)
    classifiers = Classifiers(means, covariances)
    classifiers.learn(examples[:5], signs[:5], "arow", r)
    classifiers.learn(examples[5:], signs[5:], "arow", r)
    for x, row in zip(examples, signs, strict=True):
        for mean, covariance, y in zip(means, covariances, row, strict=True):
            if y and y * mean @ x < 1:
                direction = covariance @ x
                beta = 1 / (x @ direction + r)
                mean += (1 - y * mean @ x) * beta * y * direction
                covariance -= beta * np.outer(direction, direction)
    assert classifiers.means == pytest.approx(means, abs=1e-9)
    assert classifiers.covariances() == pytest.approx(covariances, abs=1e-9)


@pytest.mark.parametrize(("rule", "power"), [("scw1", 1), ("scw2", 2)])
@pytest.mark.parametrize(("cost", "phi"), [(0.05, 0.7), (1.0, 1.0), (5.0, 1.3)])
def test_scw_minimises_equations_12_and_13(rule, power, cost, phi):
    (mean,), (covariance,) = belief(1, 2)
    x, precision = np.array([0.8, -0.5]), np.linalg.inv(covariance)

    def objective(new_mean, new_covariance):
        ratio, step = precision @ new_covariance, new_mean - mean
        divergence = (np.trace(ratio) - np.log(np.linalg.det(ratio)) + step @ precision @ step) / 2
        loss = max(0, phi * np.sqrt(x @ new_covariance @ x) + new_mean @ x)
        return divergence + cost * loss**power

    def of_vector(v):
        root = np.array([[v[2], 0], [v[3], v[4]]])
        return objective(v[:2], root @ root.T)

    best = optimize.minimize(of_vector, [0, 0, 1, 0, 1], method="Nelder-Mead", tol=1e-9)
    classifiers = Classifiers(mean[None], covariance)
    classifiers.learn(x[None], -np.ones((1, 1)), rule, cost, phi)
    assert objective(classifiers.means[0], classifiers.covariances()[0]) <= best.fun + 1e-9


@pytest.mark.parametrize("rule", RULES)
def test_the_covariance_stays_positive_over_a_million_updates(rule):
    rng = np.random.default_rng(0)
    mixing = np.linalg.qr(rng.normal(size=(13, 13)))[0] * np.logspace(-2, 2, 13)
    classifiers, precision = Classifiers(np.zeros((1, 13)), np.eye(13)), np.eye(13)
    for _ in range(20):
        examples = rng.normal(size=(50_000, 13)) @ mixing.T
        # Random labels keep every margin under 1, so that nearly every example updates.
        classifiers.learn(examples, rng.choice([-1.0, 1.0], (50_000, 1)), rule)
        precision += examples.T @ examples
    (covariance,) = classifiers.covariances()
    assert np.array_equal(covariance, covariance.T)
    assert np.linalg.eigvalsh(covariance).min() > 0
    assert np.isfinite(classifiers.means).all()
    if rule == "arow":
        assert covariance @ precision == pytest.approx(np.eye(13), abs=0.05)


@pytest.mark.parametrize(
    "arguments",
    [
        (np.ones((1, 4)), np.ones((1, 2))),
        (np.ones((1, 3)), np.ones((2, 2))),
        (np.full((1, 3), np.nan), np.ones((1, 2))),
        (np.ones((1, 3)), np.ones((1, 2)), "perceptron"),
        (np.ones((1, 3)), np.ones((1, 2)), "arow", 0.0),
    ],
)
def test_misuse_is_refused_and_changes_nothing(arguments):
    classifiers = Classifiers(np.zeros((2, 3)), np.eye(3))
    with pytest.raises(ValueError, match="expected"):
        classifiers.learn(*arguments)
    assert not classifiers.means.any()
