"""The launch forms as plain data: their fields, and the job that their values describe."""
