"""Many runs of one case, and the sensitivity study that is made of them."""
