"""What is built on the jobs: the comparison of methods, and the table of Minolfi's thesis."""
