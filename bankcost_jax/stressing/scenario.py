"""Until the report has moved to `job.repeated`."""

from bankcost_jax.stressing.settings import StressSettings


class Scenario:
    def __init__(self, **record: object) -> None:
        self.settings = StressSettings.of_record(record) if record else StressSettings.of({})
        self.loss, self.name = self.settings.loss, self.settings.name({}, None)
        self.in_turn = not (self.loss or self.settings.bank)
