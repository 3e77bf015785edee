from django.db import models


class Maker(models.Model):
    name = models.CharField(max_length=50)


class Car(models.Model):
    name = models.CharField(max_length=50)
    launched = models.DateField()
    price = models.DecimalField(max_digits=8, decimal_places=2)
    is_electric = models.BooleanField()
    maker = models.ForeignKey(Maker, on_delete=models.CASCADE)
