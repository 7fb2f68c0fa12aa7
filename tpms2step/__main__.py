"""`python3 -m tpms2step`."""

import sys

from .cli import main

sys.exit(main())
