"""The savings model written again from its equations, in plain NumPy, to test against."""

import numpy as np


def field(x, model, hold=False, **changes):
    """Of one state or of each row of many. They may be complex, for complex-step derivatives."""
    p = {**model.parameters, **changes}
    beta, tau, kappa, eps = p["beta"], p["tau"], p["kappa"], p["epsilon"]
    s, (c, m1, m2, m3) = np.array(model.rates), (x[..., i::4] for i in range(4))

    def total(terms):
        return terms.sum(axis=-1, keepdims=True)

    published, mu = model.variant == "published", total(c * m1)
    r = p["productivity"] / 2 * np.sqrt(p["labour"] / mu)
    wage = p["productivity"] / 2 * np.sqrt(p["labour"] * mu)
    consumption, a = (1 - s) * (r * m1 + wage), (1 - s) * r
    third = a**3 * (m3 - 3 * m1 * m2 + 2 * m1**3) + published * (consumption**3 - consumption)
    taylor = 1 + beta**2 * a**2 * (m2 - m1**2) / 2 + beta**3 * third / 6
    exponent = beta * consumption
    weight = np.exp(exponent - exponent.real.max(axis=-1, keepdims=True))
    weight = weight * (np.maximum(taylor, 1) if hold else taylor)
    g = (1 - eps) * weight / total(c * weight)
    q = g * c + eps / len(s)
    rates = [(q - c) / tau]
    for k, (below, m) in enumerate([(1, m1), (m1, m2), (m2, m3)], 1):
        gap = total(c * m) - m
        inflow = g * gap + eps * (total(m) / len(s) - m) if published else q / c * gap
        rates.append(k * (r * s - kappa) * m + k * wage * s * below + inflow / tau)
    return np.stack(rates, axis=-1).reshape(x.shape)


def log_field(u, model, **options):
    x = np.exp(u)
    return field(x, model, **options) / x


def log_jacobian(u, model, **options):
    """The derivative of `log_field`, by the complex step."""
    return log_field(u + 1e-30j * np.eye(u.size), model, **options).imag.T / 1e-30


def scaled_jacobian(x, model, **changes):
    """diag(1/x)·J·diag(x) by the complex step; it has J's eigenvalues."""
    steps = x * (1 + 1e-30j * np.eye(x.size))
    return (field(steps, model, **changes).imag / 1e-30 / x).T


def random_state(rng, levels):
    """Shares on the simplex, and the moments of log-normal distributions."""
    mean, spread = np.exp(rng.uniform(2, 6, levels)), rng.uniform(1.1, 4, levels)
    shares = rng.dirichlet(np.full(levels, 2.0))
    return np.column_stack([shares, mean, mean**2 * spread, mean**3 * spread**3]).ravel()


def vector(located):
    """An infinite m3 is made huge in its proportions, and an infinite m2 far less so."""
    values = located.values | {name: 1e70 * x for name, x in located.proportions.items()}
    x = np.array(list(values.values()))
    return np.where(np.isinf(x), 1e30, x)
