"""From a haulier's orders and trucks to a sealed submission, on the haulier's own machine."""
