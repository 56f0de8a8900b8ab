"""The calibrated numbers of the test."""

# Sequential resampling stops at this many maxima as large as the observed one, which give its
# p-value to within a quarter.
EXCEEDANCES = 20
# Resampling is skipped if the far tail's p-value is under this share of the resamples' floor.
FAR = 1e-3
