"""Fig. 2: the open-loop error of the quaternion and DCM models at each order."""

import pandas as pd
from common import PAPER, save, table

from koopmc import paper_figures
from koopmc._command import output_of

with output_of(["predict", str(PAPER), "--set=simulation.duration=50"]) as text:
    errors = pd.read_csv(text)
save("prediction", paper_figures.prediction_errors(errors))
last = errors[errors["t"] == errors["t"].max()].pivot(index="order", columns="model")["error"]
table(
    "prediction",
    ["Order", "Quaternion", "DCM", "DCM over quaternion"],
    ([order, row.quaternion, row.dcm, row.dcm / row.quaternion] for order, row in last.iterrows()),
)
