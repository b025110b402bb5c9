# An upright rectangle in the unrectified image, from its top left corner.
float64 left    # px
float64 top     # px
float64 width   # px; 0 means no box
float64 height  # px; 0 means no box
