"""Fit ozone against temperature with a variance model, and predict with intervals."""

from earthpy import earth
from earthpy.datasets import load_dataset

ozone = load_dataset("ozone1")
model = earth("O3 ~ temp", data=ozone, varmod_method="lm")
print(model.summary())
print(model.predict(ozone.head(3), interval="pint"))
