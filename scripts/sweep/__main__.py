import os
import sys

from tlf.process import tune_process

# The frames are tiny. Both settings must be made before the libraries load.
os.environ.setdefault("POLARS_MAX_THREADS", "1")
tune_process()

from scripts.sweep.command import main  # noqa: E402

sys.exit(main())
