"""Build firmware from simulated EMG, and compare it with Python in an emulator."""

import emgedge
from emgedge.data import simulate

report = emgedge.build(simulate(repetitions=4), "build/example", model="lda", board="stm32")
print(f"Flash: {report['flash_bytes']} bytes. Static RAM: {report['ram_bytes']} bytes.")
print(f"Instructions per decision, counted in the emulator: {report['instructions']}")

result = emgedge.verify(report["directory"], on="emulator")
print(f"Values compared: {result['values_compared']}. Mismatches: {result['mismatches']}.")
if result["mismatches"]:
    raise SystemExit("The firmware differs from the reference.")
