"""The commands in `--help`, grouped by the question that they answer, each with an example."""

import click

QUESTIONS = {
    "Which states does it have?": {
        "states": "my.toml --prove",
        "basins": "my.toml --out results",
    },
    "Where do they fold?": {
        "folds": "my.toml --vary p --range -1:1",
        "diagram": "my.toml --vary p --range -1:1 --out results",
        "curves": "my.toml --vary p --range -1:1 --second q --second-range 0:2",
    },
    "Where does it tip to?": {
        "tipping": "--levels 30 --out results",
        "barriers": "my.toml",
        "critical-rate": "my.toml --ramp p=0:0.25",
    },
    "What does noise do?": {
        "simulate": "my.toml --time 500 --out results",
        "switching": "my.toml --time 1e4",
        "rare": "my.toml --set sigma=0.2",
        "coherence": "my.toml --vary sigma --range 0.3:1 --points 3 --runs 4",
    },
    "Can the savings model's switches be foreseen, and prevented?": {
        "warning": "--set beta=15",
        "control": "--set beta=15",
    },
    "How do I set things up?": {"info": "my.toml", "compile": "", "completion": "bash"},
}
EXAMPLES = {
    name: f"foldline {name} {rest}".strip()
    for group in QUESTIONS.values()
    for name, rest in group.items()
}


class Overview(click.Group):
    def add_command(self, cmd: click.Command, name: str | None = None) -> None:
        cmd.epilog = f"\b\nExample:\n  {EXAMPLES[str(cmd.name)]}"  # click does not wrap after \b.
        super().add_command(cmd, name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, EXAMPLES)) + 2
        for question, names in QUESTIONS.items():
            formatter.write(f"\n{question}\n")
            for name in names:
                formatter.write(f"  {name:{width}}{self.commands[name].get_short_help_str(80)}\n")
                formatter.write(f"  {'':{width}}  {EXAMPLES[name]}\n")
