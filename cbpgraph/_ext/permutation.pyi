class Circle:
    n: int
    length: int
    block_size: int
    blocks: int
    blockings: int
    def __init__(self, n: int, block_size: int, blockings: int) -> None: ...
