# A polygon on the ground. The last corner joins the first.
float64[] x  # m
float64[] y  # m
