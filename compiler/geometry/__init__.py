"""Line matrices from dimensions. All of it also takes numbers with a tiny imaginary part, which gives slopes."""
