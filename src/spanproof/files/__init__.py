"""Users' files, read and written."""

import warnings

OLD_PROCESSOR = "Missing required CPU features"
"""How Polars begins its warning of a processor without AVX2. It then goes on, until an instruction ends the process."""

warnings.filterwarnings("error", OLD_PROCESSOR, RuntimeWarning, "polars")
