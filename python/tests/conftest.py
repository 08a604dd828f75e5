"""What every test needs."""

import os
import sysconfig

os.environ["MPLBACKEND"] = "agg"
# Pyomo must find the command that was installed with the package under test.
os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
