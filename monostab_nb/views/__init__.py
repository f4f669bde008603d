"""Pictures and widgets. Every picture accepts `ax`, draws into it and returns it."""

__all__: list[str] = []
