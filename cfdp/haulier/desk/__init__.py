"""The desk: a haulier's day as a page that only its own machine serves."""
