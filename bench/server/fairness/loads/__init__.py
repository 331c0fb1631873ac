"""A load for every route. Each comes from the weakest caller who gets the route to do its work.

Those in `demo` need a server of their own, and so are not among `every_load`.
"""

from fairness.load import Load
from fairness.loads import accounts, entities, files, functions, gateway, pages, provisioning, questions, reports
from fairness.stage import Stage


def every_load(stage: Stage) -> list[Load]:
    # The pages come first, as a sign-in at the provider lapses.
    subjects = [pages, gateway, accounts, entities, questions, reports, files, provisioning, functions]
    return [load for subject in subjects for load in subject.loads(stage)]
