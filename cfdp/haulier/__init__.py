"""What a haulier runs: sealing a submission, opening a plan, the client and the desk."""
