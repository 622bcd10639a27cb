"""The `thomsen` command.

- `main`: the entry point, which turns every ending into a message and an exit status.
- `app`, `commands/`: the commands. Each passes its flags to one Python call of the package.
- `options`: the flags that several commands share.
- `steps`, `screen`: opening a case before a job, and showing the answer after it.

So that --help is instant, nothing numerical is imported until a command runs.
"""
