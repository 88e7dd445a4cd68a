"""What is built on the jobs: comparing methods, the thesis's table, and a tree row by row."""
