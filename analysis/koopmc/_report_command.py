"""What `koopmc report` runs."""

import sys
import warnings

from koopmc._command import InputError, KoopmcError
from koopmc.results import Results


def main() -> None:
    results, page, baseline, figures, figure_format, *libraries = sys.argv[1:]
    warnings.simplefilter("ignore")  # the program has already said what matters
    try:
        print(
            Results(results).report(
                page, baseline or None, figures or None, figure_format, library=libraries
            )
        )
    except KeyboardInterrupt:
        sys.exit(130)
    except (KoopmcError, OSError) as error:
        print(f"koopmc: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)
