"""The paper's controller on the paper's craft, as the grasp gets softer.

The paper gives the two inertias and no masses. Here both centres of mass lie at the pin, so that the
rigid pair is exactly the paper's. The damper keeps a share of the critical damping of the joint's
slowest mode. The target starts at the servicer's rate. No controller is tuned for the joint.
"""

from typing import Any

import numpy as np
from common import FRESH, ROBUSTNESS, outcomes, table

RUNS = 256
