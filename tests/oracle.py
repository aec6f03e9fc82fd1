"""The savings model written again from its equations, in plain NumPy, to test against."""

import numpy as np


def field(x, model, hold=False, **changes):
    """Works on complex states too, for complex-step derivatives."""
    p = {**model.parameters, **changes}
    beta, tau, kappa, eps = p["beta"], p["tau"], p["kappa"], p["epsilon"]
    s, (c, m1, m2, m3) = np.array(model.rates), np.reshape(x, (-1, 4)).T
    published, mu = model.variant == "published", c @ m1
    r = p["productivity"] / 2 * np.sqrt(p["labour"] / mu)
    wage = p["productivity"] / 2 * np.sqrt(p["labour"] * mu)
    consumption, a = (1 - s) * (r * m1 + wage), (1 - s) * r
    third = a**3 * (m3 - 3 * m1 * m2 + 2 * m1**3) + published * (consumption**3 - consumption)
    taylor = 1 + beta**2 * a**2 * (m2 - m1**2) / 2 + beta**3 * third / 6
    exponent = beta * consumption
    weight = np.exp(exponent - exponent.real.max()) * (np.maximum(taylor, 1) if hold else taylor)
    g = (1 - eps) * weight / (c @ weight)
    q = g * c + eps / len(s)
    rates = [(q - c) / tau]
    for k, (below, m) in enumerate([(1, m1), (m1, m2), (m2, m3)], 1):
        inflow = g * (c @ m - m) + eps * (m.mean() - m) if published else q / c * (c @ m - m)
        rates.append(k * (r * s - kappa) * m + k * wage * s * below + inflow / tau)
    return np.array(rates).T.ravel()


def scaled_jacobian(x, model, **changes):
    """diag(1/x)·J·diag(x) by the complex step; it has J's eigenvalues."""
    steps = x * (1 + 1e-30j * np.eye(x.size))
    return np.array([field(z, model, **changes).imag / 1e-30 / x for z in steps]).T


def random_state(rng, levels):
    """Shares on the simplex, and the moments of log-normal distributions."""
    mean, spread = np.exp(rng.uniform(2, 6, levels)), rng.uniform(1.1, 4, levels)
    shares = rng.dirichlet(np.full(levels, 2.0))
    return np.column_stack([shares, mean, mean**2 * spread, mean**3 * spread**3]).ravel()


def vector(located):
    return np.array(list(located.values.values()))
