"""python -m keyframed.drivers, which is the same as keyframed-driver."""

import sys

from ._command import main

sys.exit(main())
