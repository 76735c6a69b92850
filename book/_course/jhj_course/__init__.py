"""What the command line does for a course: copying the book, and setting and marking assignments.

`commands` reads the command line. `handout` and `source` read an assignment, `trial` runs its model
answer, and `wordings` tells supplied text from the student's.

`grading` takes each student through `downloads` and `naming` (whose files are these?), `archives`,
`submissions` (which is the notebook?), `planning` (what is to run?), `running` with its `worker`,
`marking` with `versions` and `written`, and `report`, which uses `feedback`, `reading` and `inert`.

`regrading` and `finishing` read the table back with `spreadsheet` and `marksheet`. `finishing` goes
on through `totals`, `gradebooks` and `matching`.

No name here is public, and nothing here imports the mathematics.
"""
