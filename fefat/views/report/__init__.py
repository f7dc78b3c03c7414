"""`report.html`: one offline page for a run or a study."""
