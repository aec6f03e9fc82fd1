"""Figure S7: how the lowest state of fifty levels depends on β and on ε."""

from common import label, panels, save, say
from lowest import by_level, lowest_branch

from foldline.model import SavingsModel

studies = [
    (SavingsModel(50), "beta", "β", (2, 5, 10, 20, 50)),
    (SavingsModel(50, beta=30), "epsilon", "ε", (0.01, 0.05, 0.1, 0.3, 0.6)),
]
figure, axes = panels(2, 3)
for (model, name, sign, values), row in zip(studies, axes.reshape(2, 3), strict=True):
    whole, home = lowest_branch(model, name, (values[0], values[-1])), model.parameters[name]
    for value in values:
        branch = whole if value == home else lowest_branch(model, name, sorted((value, home)))
        point = list(branch.parameter).index(value)
        shares = by_level(branch, "c", point)
        row[0].plot(model.rates, shares, label=f"{sign} = {value}")
        row[1].plot(model.rates, shares * by_level(branch, "m1", point), label=f"{sign} = {value}")
    label(row[0], "saving rate", "share of the households", yscale="log")
    label(row[1], "saving rate", "the level's capital, over N", yscale="log")
    for quantity, text in (("mean_saving", "mean saving rate"), ("capital", "capital")):
        line = whole.observables[quantity]
        row[2].plot(whole.parameter, line / line[0], label=text)
        say(f"{name} from {values[0]} to {values[-1]}: {text} from {line[0]:.4g} to {line[-1]:.4g}")
    label(row[2], sign, f"relative to {sign} = {values[0]}")
save(figure, "8-parameters")
