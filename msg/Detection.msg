# A person found in one image.
Box box        # px, in the image
float64 score  # the detector's confidence, 0 to 1
