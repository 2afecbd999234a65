"""Holds the integer products to float64."""

import pytest
import torch

import products
from products import halves, product, tensor, transposed_product


@pytest.mark.parametrize("shape", [(1, 1, 1), (301, 17, 80), (700, 400, 17), (256, 196, 144)])
def test_products_of_any_shape_and_size_of_value(monkeypatch, shape):
    monkeypatch.setattr(products, "NATIVE", False)
    torch.manual_seed(0)
    cells, inputs, sums = shape
    values = (torch.randn(cells, inputs) * (3 * torch.randn(cells, 1)).exp()).bfloat16()
    matrix, gradient = torch.randn(inputs, sums).bfloat16(), (1e-4 * torch.randn(cells, sums)).bfloat16()

    expected = values.double() @ matrix.double()
    assert ((tensor(product(halves(values), matrix)) - expected).norm(dim=1) < 0.005 * expected.norm(dim=1)).all()
    expected = values.double().T @ gradient.double()
    assert (transposed_product(halves(values), halves(gradient)) - expected).norm() < 0.005 * expected.norm()
