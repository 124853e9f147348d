"""`python -m pipeline.report <output>`."""

from pipeline.report import write_report
from pipeline.report.command import run_command

if __name__ == "__main__":
    run_command("report", "Audit a sweep, finished or not, and write its report to <output>/report.", write_report)
