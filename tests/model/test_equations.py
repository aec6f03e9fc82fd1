import numpy as np
import oracle
import pytest
import sympy as sp
from hypothesis import example, given
from hypothesis import strategies as st

from foldline.continuation import InputError
from foldline.continuation.systems import numerics_of
from foldline.model import SavingsModel, kernels
from foldline.model.loops import loops

VARIANTS = ["published", "conserving"]
CHECK_POINT = np.array(
    [
        (0.5, 0.2, 0.1, 0.15, 0.05),
        (10, 40, 100, 300, 1500),
        (400, 4e3, 2e4, 1.5e5, 3e6),
        (1e5, 2e6, 2e7, 2e8, 2e10),
    ]
).T.ravel()
EXPECTED = {
    "published": [9.49619571308e-4, 0.338416913138, -327.843321588, -568608671.188],
    "conserving": [-7.81222581817e-4, 0.549330511955, 265.651312422, -581157067.401],
}
seeds, variants = st.integers(0, 2**32), st.sampled_from(VARIANTS)


def random_case(seed, variant):
    rng = np.random.default_rng(seed)
    levels, factors = int(rng.integers(2, 12)), np.exp(rng.uniform(-1, 1, 6))
    defaults = SavingsModel(beta=3).parameters
    values = {name: value * f for (name, value), f in zip(defaults.items(), factors, strict=True)}
    model = SavingsModel(rates=rng.uniform(0.01, 0.99, levels), variant=variant, **values)
    return model, oracle.random_state(rng, levels)


@pytest.mark.parametrize("variant", VARIANTS)
def test_check_point(variant):
    rates = SavingsModel(5, variant=variant, beta=2).field(CHECK_POINT)
    assert rates[[0, 5, 10, 19]] == pytest.approx(EXPECTED[variant], rel=1e-11)


@given(seeds, variants)
def test_field_agrees_with_a_separate_implementation(seed, variant):
    model, x = random_case(seed, variant)
    np.testing.assert_allclose(model.field(x) / x, oracle.field(x, model) / x, 1e-10, 1e-14)


@given(seeds, variants)
def test_jacobian_agrees_with_the_complex_step(seed, variant):
    model, x = random_case(seed, variant)
    expected = oracle.scaled_jacobian(x, model)
    scaled = model.jacobian(x) * np.divide.outer(x, x).T
    np.testing.assert_allclose(scaled, expected, 1e-8, 1e-11 * np.abs(expected).max())


@given(seeds, variants, st.sampled_from(list(SavingsModel().parameters)))
@example(14805, "published", "beta")
def test_parameter_derivative_agrees_with_the_complex_step(seed, variant, name):
    model, x = random_case(seed, variant)
    value = model.parameters[name]
    slope = numerics_of(model).family(name).equations.linearize(np.log(x), value).slope
    expected = oracle.field(x + 0j, model, **{name: value + 1e-30j}).imag / 1e-30 / x
    # The weights' derivatives cancel between levels, and are about βC/value times the jumps' terms.
    # Each weight also has the rounding error of its exponent βC.
    jumps = (oracle.field(x, model, tau=1.0) - oracle.field(x, model, tau=1e300)) / x
    exponent = model.parameters["beta"] * model.observe(x)["production"] * x[1::4].max()
    exponent /= model.observe(x)["capital"]
    terms = (1 + np.abs(jumps)) / model.parameters["tau"] * (1 + exponent) ** 2 / value
    rounding = 16 * np.finfo(float).eps * (terms + np.abs(expected).max())
    assert (np.abs(slope - expected) <= 1e-8 * np.abs(expected) + rounding).all()


@given(seeds)
def test_jumps_conserve_capital_only_in_the_conserving_variant(seed):
    def gain_from_jumps(variant):
        model, x = random_case(seed, variant)
        jumps = (model.field(x, {"tau": 1.0}) - model.field(x, {"tau": 1e300})).reshape(-1, 4)
        c, m1 = x[0::4], x[1::4]
        return abs(jumps[:, 0] @ m1 + c @ jumps[:, 1]) / (c @ m1)

    assert gain_from_jumps("conserving") < 1e-12 < gain_from_jumps("published")


def test_large_exponents_do_not_overflow():
    assert np.isfinite(SavingsModel(5, beta=1e5).field(CHECK_POINT)).all()


def test_time_integration_holds_the_taylor_factor():
    model, x = SavingsModel(5, variant="conserving", beta=15), CHECK_POINT.copy()
    x[3::4] = 1.0  # A third moment this small makes the factor negative.
    guard = numerics_of(model).family().guard
    expected = oracle.field(x, model, hold=True) / x
    assert guard.equations.evaluate(np.log(x), 0.0) == pytest.approx(expected, rel=1e-10)
    assert guard.count(np.log([x, CHECK_POINT, x]), 0.0) == 2


def test_new_sizes_and_variants_compile_nothing(tipping_of):
    for levels, variant in [(2, "published"), (77, "conserving")]:
        SavingsModel(levels, variant=variant).jacobian(np.ones(4 * levels))
    tipping_of(4)
    for function in (kernels.evaluate, kernels.linearize, kernels.count_held, *loops()[:4]):
        assert len(function.signatures) == 1


@pytest.mark.parametrize("variant", VARIANTS)
def test_symbolic_forms_agree_with_the_kernels(variant):
    model = SavingsModel(rates=[0.2, 0.7], variant=variant, beta=0.3)
    symbolic, x = model.symbolic(), oracle.random_state(np.random.default_rng(1), 2)
    assert tuple(map(str, symbolic.variables)) == model.variables
    symbols = (*symbolic.variables, *symbolic.parameters, *symbolic.rates)
    evaluate = sp.lambdify(symbols, [*symbolic.field, *symbolic.jacobian], "math", cse=True)
    numbers = evaluate(*x, *model.parameters.values(), *model.rates)
    np.testing.assert_allclose(numbers, [*model.field(x), *model.jacobian(x).flat], 1e-8, 1e-18)


def test_latex_names_every_level_and_sum():
    symbolic = SavingsModel(3).symbolic()
    field, jacobian = symbolic.latex(), symbolic.latex("jacobian")
    assert field.count(r"\frac{d}{d t}") == 12
    assert r"\mu &= c_{1} m^{(1)}_{1} + c_{2} m^{(1)}_{2} + c_{3} m^{(1)}_{3}" in field
    assert all(f"{entry} &=" in jacobian for entry in ("D_{12,12}", "U_{12,7}", "V_{7,12}"))


@pytest.mark.parametrize("x", [np.ones(19), -np.ones(20), np.full(20, np.nan)])
def test_a_state_must_be_positive_and_of_the_right_size(x):
    with pytest.raises(InputError, match="20 positive numbers"):
        SavingsModel(5).field(x)
