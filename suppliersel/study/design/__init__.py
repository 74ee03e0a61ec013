"""What a study is to run: instances, SPECs, runs and seeds, from options or from a study file."""
